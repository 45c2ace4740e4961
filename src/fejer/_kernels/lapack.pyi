from typing import Any

class Factorization:
    def __init__(self, name: str, inputs: list[Any], outputs: list[Any], end: int) -> None: ...
