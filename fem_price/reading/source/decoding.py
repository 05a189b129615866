"""Text in any encoding becomes UTF-8 with plain line ends."""

import codecs
import re
from contextlib import suppress

from ...errors import InputError
from ...support.text import plain
from ..vocabulary import SIDES, role_of

HEAD_BYTES, SAMPLE_BYTES, SAMPLE_LINES, HEADER_LINES = 400, 2**20, 200, 10
_WIDE = ["utf_16", "utf_16_le", "utf_16_be", "utf_32"]
_EAST_ASIAN = ["gb18030", "cp932", "cp949", "cp950"]
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp850", "mac_roman", *_EAST_ASIAN]  # ties go in order


def as_utf8(data: bytes, name: str, encoding: str | None) -> bytes:
    try:
        data = _guessed(data) if encoding is None else data.decode(encoding).encode()
    except (LookupError, ValueError) as error:
        problem = f"{name} is not valid {plain(encoding)}" if isinstance(error, UnicodeError) else "no such encoding"
        raise InputError(f"{problem} ({plain(error)}); name the file's own with --encoding") from None
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a\x00")
    if b"\0" in data:
        wide = re.search(rb"(?:[\t-~]\0{1,3}){20}", data[:SAMPLE_BYTES])
        advice = "if it is UTF-16 or UTF-32, give --encoding" if wide else "save it as CSV or Parquet"
        raise InputError(f"{name} is not text, and in no format that is known; {advice}")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data


def _guessed(data: bytes) -> bytes:
    """Digits are the same in all code pages, so a wrong guess can fail to match a word but cannot change a number."""
    if b"\0" in data[:HEAD_BYTES].rstrip(b"\0"):
        return next((data.decode(found).encode() for found in _ranked(data[:HEAD_BYTES], _WIDE)), data)
    with suppress(UnicodeError):
        return data if data.isascii() else data.decode().encode()
    # A table has too few words for statistics alone. So our own words decide, and a lone accent means Western text.
    lines = [line for line in data[:SAMPLE_BYTES].splitlines() if not line.isascii()][:SAMPLE_LINES]
    sample, header = b"\n".join(lines), b"\n".join(lines[:HEADER_LINES])
    likely = _ranked(sample, _CODE_PAGES) if re.search(rb"[\x80-\xff]{3}", sample) else []
    if likely and likely[0] in ("cp949", "cp950") and _is_simplified_chinese(sample):
        likely.insert(0, "gb18030")  # charset-normalizer 3.4.0 and older cannot tell a few words of these apart
    page = max(likely + _CODE_PAGES, key=lambda page: _known_words(header.decode(page, errors="replace")))
    return data.decode(page, errors="replace").encode()


def _ranked(data: bytes, encodings: list[str]) -> list[str]:
    from charset_normalizer import from_bytes  # seldom needed, and slow to import

    return [match.encoding for match in from_bytes(data, cp_isolation=encodings, threshold=0.5)]


def _is_simplified_chinese(sample: bytes) -> bool:
    """Korean has the same codes, but a few words of Chinese soon leave those of its letters."""
    is_korean = re.fullmatch("[\0-\x7f가-힣]+", sample.decode("euc_kr", errors="replace"))
    return not is_korean and "\ufffd" not in sample.decode("gb2312", errors="replace")


def _known_words(text: str) -> int:
    cells = [cell for cell in re.split(r"[,;\t|\n]", text) if "\ufffd" not in cell]
    return len({cell if cell in SIDES else role_of(cell) for cell in cells} - {None})
