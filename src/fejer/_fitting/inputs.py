"""What a result keeps of its call, so that it can fit and predict again, also from a pickle."""

import pickle
from typing import Any

import cloudpickle


class Inputs:
    """The functions and the predictors, which only their own classes and Python version may open.

    In a pickle they stay packed until they are needed, so the numbers of a result always open.
    """

    def __init__(self, **parts: Any) -> None:
        self.parts: dict[str, Any] | None = parts
        self.packed: bytes | str = b""  # or why they could not be packed

    def __getitem__(self, name: str) -> Any:
        if self.parts is None:
            try:
                if isinstance(self.packed, str):
                    raise pickle.PicklingError(self.packed)
                self.parts = pickle.loads(self.packed)
            except Exception as error:
                raise ValueError(
                    f"this stored fit has its numbers, but its model cannot be restored ({error}); "
                    "fit again with start=fit.parameters"
                ) from error
        return self.parts[name]

    def __getstate__(self) -> dict[str, Any]:
        packed = self.packed
        if not packed:
            try:
                packed = cloudpickle.dumps(self.parts)
            except Exception as error:
                packed = str(error)
        return {"parts": None, "packed": packed}
