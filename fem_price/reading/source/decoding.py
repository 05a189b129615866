"""Text in any encoding becomes UTF-8 with plain line ends."""

import codecs
import re

from ...errors import InputError
from ...support.text import plain
from ..vocabulary import SIDES, role_of

SAMPLE_BYTES, SAMPLE_LINES, HEADER_LINES = 2**20, 200, 10
_MARKS = {b"\xff\xfe\0\0": "utf-32", b"\0\0\xfe\xff": "utf-32", b"\xff\xfe": "utf-16", b"\xfe\xff": "utf-16"}
_WESTERN = "cp1252"  # by far the most common, so it wins a tie
_EAST_ASIAN = ["gb18030", "cp932", "cp949", "cp950"]
_KANA = "[ぁ-ヶ]{2}"
_CODE_PAGES = [_WESTERN, "cp1250", "cp1251", "cp1253", "cp1254", "cp850", "mac_roman", *_EAST_ASIAN]


def as_utf8(data: bytes, name: str, encoding: str | None) -> bytes:
    data = _recoded(data, name, encoding).removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a\x00")
    if b"\0" in data:
        wide = re.search(rb"(?:[ -~]\0{1,3}){20}", data[:SAMPLE_BYTES])
        advice = "if it is UTF-16 or UTF-32, give --encoding" if wide else "save it as CSV or Parquet"
        raise InputError(f"{name} is not text, and in no format that is known; {advice}")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data


def _recoded(data: bytes, name: str, encoding: str | None) -> bytes:
    encoding = encoding or next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and b"\0" in (head := data[:400]):
        if head.count(0) > len(head) / 3 and re.search(rb"(?:[\t-~]\0){8}", head):  # UTF-16 without its mark
            encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
        elif b"\0" in data.rstrip(b"\0"):
            return data
    if encoding is None and data.isascii():
        return data
    try:
        return data.decode(encoding or "utf-8").encode()
    except (LookupError, ValueError) as error:
        if encoding is None:
            return data.decode(_code_page(data), errors="replace").encode()
        problem = f"{name} is not valid {plain(encoding)}" if isinstance(error, UnicodeError) else "no such encoding"
        raise InputError(f"{problem} ({plain(error)}); name the file's own with --encoding") from None


def _code_page(data: bytes) -> str:
    """Digits are the same in all of them, so a wrong guess can fail to match a word but cannot change a number."""
    lines = [line for line in data[:SAMPLE_BYTES].splitlines() if not line.isascii()][:SAMPLE_LINES]
    known = {page: _known_words(b"\n".join(lines[:HEADER_LINES]), page) for page in _CODE_PAGES}
    best = max(known, key=known.__getitem__)
    if known[best] > known[_WESTERN]:
        return best

    from charset_normalizer import from_bytes  # seldom needed, and slow to import

    sample = b"\n".join(lines)
    matches = list(from_bytes(sample, cp_isolation=_CODE_PAGES, threshold=0.5))
    if any(match.encoding == "cp932" and re.search(_KANA, str(match)) for match in matches):
        return "cp932"
    if not matches or _mostly_isolated(sample):
        return _WESTERN
    # A few letters fit many code pages about equally, and then the more common ones are the likelier.
    near = {page for match in matches if match.chaos <= matches[0].chaos + 0.1 for page in match.could_be_from_charset}
    if _WESTERN in near:
        return _WESTERN
    if matches[0].encoding in _EAST_ASIAN and not matches[0].coherence and "gb18030" in near:
        # The two share their codes, but a few words of Chinese soon leave those of Korean's letters.
        return "cp949" if re.fullmatch("[\0-\x7f가-힣]+", sample.decode("euc_kr", "replace")) else "gb18030"
    return matches[0].encoding


def _known_words(lines: bytes, page: str) -> int:
    cells = re.split(r"[,;\t|\n]", lines.decode(page, errors="replace"))
    cells = [cell for cell in cells if "\ufffd" not in cell or page == _WESTERN]
    return len({cell if cell in SIDES else role_of(cell) for cell in cells} - {None})


def _mostly_isolated(sample: bytes) -> bool:
    """Whether the bytes beyond ASCII stand alone, as accents and signs do, and not in runs, as other scripts do."""
    high = [byte > 127 for byte in sample]
    return sum(a and b and c for a, b, c in zip(high, high[1:], high[2:], strict=False)) * 4 < sum(high)
