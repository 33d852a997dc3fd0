"""Bytes to text, however an editor or a spreadsheet saved them."""

import codecs
import io
import locale
from pathlib import Path
from typing import IO

from codegen.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SNIFF_BYTES = 1 << 16


def open_text(stream: IO[bytes]) -> io.TextIOWrapper:
    """A seekable stream from its start as text, with no byte-order mark and plain line ends."""
    stream.seek(0)
    encoding = _encoding(stream.read(_SNIFF_BYTES))
    stream.seek(0)
    return io.TextIOWrapper(stream, encoding, errors="replace")


def read_text(path: Path, max_bytes: int) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if len(content) > max_bytes:
        raise InputError(f"{path} is too large: allowed is up to {max_bytes // 1000} kB")
    return open_text(io.BytesIO(content)).read()


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    # Nothing marks a legacy code page. They agree on digits and keys, so a wrong guess costs only
    # the accents in a name; this computer's own page is the likeliest.
    for encoding in ("utf-8-sig", locale.getencoding()):
        try:
            codecs.getincrementaldecoder(encoding)().decode(head, final=len(head) < _SNIFF_BYTES)
        except (UnicodeDecodeError, LookupError):
            continue
        return encoding
    return "cp1252"
