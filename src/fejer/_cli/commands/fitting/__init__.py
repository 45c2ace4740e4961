"""``fejer fit``: through the library's `fit`, or through a general solver where that cannot."""

from fejer._cli.commands.fitting.command import fit

__all__ = ["fit"]
