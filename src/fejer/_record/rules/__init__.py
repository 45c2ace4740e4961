"""The recorded forms of library functions, a family to a module. Importing one fills the table."""

from fejer._record.rules import (
    distances,
    distributions,
    filters,
    linalg,
    numbers,
    orders,
    pointwise,
    products,
    reductions,
    rotations,
    shapes,
    signals,
    spectra,
    splines,
)

__all__ = [
    "distances",
    "distributions",
    "filters",
    "linalg",
    "numbers",
    "orders",
    "pointwise",
    "products",
    "reductions",
    "rotations",
    "shapes",
    "signals",
    "spectra",
    "splines",
]
