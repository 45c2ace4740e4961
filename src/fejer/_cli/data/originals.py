"""A column as the file has it, and which of its cells are numbers when it is written again."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from fejer._cli.data.numbers import is_missing, is_number, plain_number
from fejer._cli.data.percentages import without_sign
from fejer._cli.data.rows import Stored, Temporal

# A spreadsheet would drop the zeros of 007, and the digits of a serial number after the 15th.
_CODE = re.compile(r"0[0-9]+|[0-9]{16,}")


class Number(str):
    """A number spelled with a decimal point and no grouping."""


class Percentage(str):
    """A `Number` followed by a percent sign."""


@dataclass(frozen=True)
class Original:
    """A column's header and cells. With no decimal `mark`, its text is not made numbers."""

    header: str
    cells: list[str]
    mark: str | None

    def typed(self) -> list[str]:
        """Return the cells, each of a class that says how to write it. Text is a plain `str`."""
        return [self._typed(cell) for cell in self.cells]

    def _typed(self, cell: str) -> str:
        if isinstance(cell, Stored | Temporal):
            return cell
        bare = without_sign(cell)
        number = plain_number(bare, self.mark) if self.mark else None
        if number is None or math.isinf(float(number)):
            return cell.strip()
        return Number(number) if bare is cell else Percentage(f"{number}%")


def is_numeric(cells: Sequence[str]) -> bool:
    """Tell a column of numbers from labels, of which some may look like numbers."""
    present = [cell.strip() for cell in cells if not is_missing(cell)]
    if any(map(_CODE.fullmatch, present)):
        return False
    return 2 * sum(is_number(without_sign(cell)) for cell in present) > len(present)
