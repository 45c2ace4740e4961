"""Noise that is the same whenever a point is evaluated again."""

import zlib


def jitter(x):
    """A number in [-1, 1) that looks random as x changes."""
    return zlib.crc32(x.tobytes()) / 2**31 - 1
