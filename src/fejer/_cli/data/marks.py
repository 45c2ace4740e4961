"""Find a column's decimal mark, or refuse a ``1,234`` that nothing in the file explains."""

from collections.abc import Sequence
from dataclasses import dataclass

from fejer._cli.data.numbers import evident_mark, first_ambiguous
from fejer._cli.data.rows import DataError, quoted


@dataclass(frozen=True)
class Marks:
    """What is known beyond one column: ``--decimal``, the first rows' mark and the delimiter."""

    given: str | None
    shown: str | None
    delimiter: str | None

    def find(self, cells: Sequence[str], rows: Sequence[int], place: str, notes: list[str]) -> str:
        """Find a column's decimal mark from its own cells, or else from the other columns."""
        if mark := self.given or evident_mark(cells):
            return mark
        for sign in ",.":
            if sign == self.shown or (at := first_ambiguous(cells, sign)) is None:
                continue
            cell = f"row {rows[at]}, {place}: the {sign!r} in {quoted(cells[at])}"
            if self.shown:
                notes.append(
                    f"In {cell} was read as grouping thousands, since other columns have the "
                    f"decimal mark {self.shown!r}; --decimal sets another."
                )
            elif sign == "," or points_may_group(cells, self.delimiter):
                advice = "set --decimal to the file's decimal mark, ',' or '.'"
                raise DataError(f"{cell} may mark decimals or thousands; {advice}")
        return self.shown or "."


def points_may_group(cells: Sequence[str], delimiter: str | None) -> bool:
    """Doubt ``1.234`` beside semicolons, which go with decimal commas, or beside ``750``."""
    if delimiter in (",", ";"):
        return delimiter == ";"
    wholes = (cell.strip().lstrip("-") for cell in cells)
    return any(whole.isdigit() and len(whole) <= 3 and whole != "0" for whole in wholes)
