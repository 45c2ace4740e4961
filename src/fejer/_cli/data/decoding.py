"""Bytes to text: by the byte-order mark, else UTF-8, else the likeliest code page."""

import codecs
import re

from fejer._cli.data.rows import DataError

_MARKS = {  # UTF-32's mark begins with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]
_SAMPLE_BYTES = 1 << 16
_UNDECODED = re.compile("[\udc80-\udcff]")
_CONTROLS = re.compile("[\x01-\x08\x0e-\x19]")


def decode(raw: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """Return the text, and a note if its encoding is a guess."""
    notes = []
    if encoding := encoding or _unicode_form(raw):
        text = _decode_as(raw, encoding)
    else:
        try:
            text = raw.decode()
        except UnicodeDecodeError:
            text, guess = _guess(raw)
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
