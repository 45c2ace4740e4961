"""Bytes to text: by the byte-order mark, else UTF-8, else the likeliest code page.

A short header says too little about its code page, so the formula has the last word: the page
that spells most of its names is taken.
"""

import codecs
import re
from contextlib import suppress

from fejer._cli.data.headers import count_mentions
from fejer._cli.data.rows import DataError

_MARKS = {  # UTF-32's mark begins with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]
_EAST_ASIAN = ["gb18030", "cp932", "cp949", "cp950", "euc_jp"]
_NAMEABLE = [  # the commoner first, since many agree on the letters of one header
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *_EAST_ASIAN,
    *("iso8859-2", "iso8859-5", "iso8859-6", "iso8859-7", "iso8859-8", "iso8859-15"),
    *("koi8-r", "koi8-u", "cp866", "cp850", "cp852", "cp862", "mac-roman"),
]
_SHORTEST_LOOSE = 3  # letters; a parameter a or β would match some stray byte in some page
_SAMPLE_BYTES = 1 << 16
_WIDE_UNITS = re.compile("（.{1,40}）|［.{1,40}］|【.{1,40}】")
_UNDECODED = re.compile("[\udc80-\udcff]")
_CONTROLS = re.compile("[\x01-\x08\x0e-\x19]")


def decode(raw: bytes, encoding: str | None, formula: str) -> tuple[str, list[str]]:
    """Return the text, and a note if its encoding is a guess."""
    notes = []
    if encoding := encoding or _unicode_form(raw):
        text = _decode_as(raw, encoding)
    else:
        text, guess = _detect(raw, formula)
        if guess:
            notes.append(f"The file is not UTF-8 and was read as {guess}; --encoding sets another.")
    start = text[:_SAMPLE_BYTES]
    if len(_CONTROLS.findall(start)) > len(start) / 50:
        raise DataError("the file is neither text nor xlsx; save it as CSV or xlsx")
    return text.replace("\ufeff", "").replace("\0", "").rstrip("\x1a"), notes


def _unicode_form(raw: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    # In UTF-16, every other byte of digits and delimiters is zero.
    even, odd = raw[:_SAMPLE_BYTES:2], raw[1:_SAMPLE_BYTES:2]
    if abs(odd.count(0) - even.count(0)) > len(even) / 2:
        return "utf-16-le" if odd.count(0) > even.count(0) else "utf-16-be"
    return None


def _decode_as(raw: bytes, encoding: str) -> str:
    try:
        return raw.decode(encoding)
    except LookupError:
        raise DataError(f"unknown encoding {encoding!r}; try utf-8, utf-16 or cp1252") from None
    except UnicodeDecodeError as error:
        row = raw.count(b"\n", 0, error.start) + 1
        raise DataError(f"row {row} is not valid {encoding}; set --encoding") from None


def _detect(raw: bytes, formula: str) -> tuple[str, str | None]:
    """Return the text, and its encoding unless that is UTF-8."""
    try:
        text, guess = raw.decode(), None
    except UnicodeDecodeError:
        text, guess = _guess(raw)
    # A few Chinese or Korean characters can be valid UTF-8 by chance. Other scripts cannot.
    pages = _NAMEABLE if guess else [] if formula.isascii() else _EAST_ASIAN
    start = raw[:_SAMPLE_BYTES].rpartition(b"\n")[0] or raw[:_SAMPLE_BYTES]
    best = _score(text[: len(start)], formula)
    chosen = None
    for page in () if start.isascii() else pages:
        with suppress(UnicodeDecodeError):
            if (score := _score(start.decode(page), formula)) > best:
                best, chosen = score, page
    return (raw.decode(chosen, errors="replace"), chosen) if chosen else (text, guess)


def _score(text: str, formula: str) -> int:
    """Count the formula's names in the text. Full-width units may be all that is not ASCII."""
    return count_mentions(formula, text, _SHORTEST_LOOSE) + bool(_WIDE_UNITS.search(text))


def _guess(raw: bytes) -> tuple[str, str]:
    lines = b"\n".join(line for line in raw.splitlines() if not line.isascii())[:_SAMPLE_BYTES]
    as_utf8 = lines.decode(errors="surrogateescape")
    stray = len(_UNDECODED.findall(as_utf8))
    if sum(not char.isascii() for char in as_utf8) >= 2 * stray:
        text = raw.decode(errors="surrogateescape")
        mended = _UNDECODED.sub(lambda byte: _western(bytes([ord(byte[0]) - 0xDC00])), text)
        return mended, "UTF-8 mixed with cp1252"
    # Statistics mislead on a few accented letters, but only other scripts have long runs.
    if re.search(rb"[\x80-\xff]{4}", lines):
        from charset_normalizer import from_bytes

        whole_lines = lines.rpartition(b"\n")[0] if len(lines) == _SAMPLE_BYTES else lines
        if best := from_bytes(whole_lines, cp_isolation=_CODE_PAGES).best():
            return raw.decode(best.encoding, errors="replace"), best.encoding
    return _western(raw), "cp1252"


def _western(raw: bytes) -> str:
    return raw.decode("cp1252", errors="replace")
