"""Text files as people save them."""

import codecs
import logging
import re
from pathlib import Path

from stiqe.errors import StiqeError

log = logging.getLogger("stiqe")

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = "cp1252"
_CODE_PAGES = ["cp1251", "gbk", "cp932", "cp949", "cp950", "cp1253", "cp1255", "cp1256", "cp874"]
# A few words are valid in all of these, but only in one are they everyday letters and signs. The narrowest is first.
_EVERYDAY = {
    "cp949": rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]",
    "gbk": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp950": rb"[\xa1-\xc6][\x40-\x7e\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98][\x40-\xfc]",
}
_STRAY_BYTE = re.compile("[\udc80-\udcff]")  # as the surrogateescape handler keeps it
_CODE_FENCE = re.compile(r"\A\s*```\w*[ \t]*(\n.*\n)```\s*\Z", re.DOTALL)


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        raise StiqeError(f"{path} does not exist.") from None
    except OSError as error:
        cause = "it is a folder" if path.is_dir() else error.strerror
        raise StiqeError(f"Cannot read {path}: {cause}.") from error


def read_text(path: Path) -> str:
    """A file's text in any common encoding, with line feeds for line ends and no Markdown fence around it."""
    text = re.sub(r"\r\n?", "\n", _decoded(read_bytes(path), path))
    return _CODE_FENCE.sub(r"\1", text)


def _decoded(data: bytes, path: Path) -> str:
    if encoding := _wide_encoding(data):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            raise StiqeError(f"{path} is not text, or is cut short. Save it again as UTF-8.") from None
    text = data.decode("utf-8-sig", "surrogateescape")
    strays = len(_STRAY_BYTE.findall(text))
    if not strays:
        return text
    if 2 * strays <= sum(not letter.isascii() for letter in text):  # UTF-8, edited in a legacy editor
        return _STRAY_BYTE.sub(lambda stray: bytes([ord(stray[0]) & 0xFF]).decode(_WESTERN, "replace"), text)
    encoding = _code_page(data)
    log.warning("%s is not UTF-8, and was read as %s. If names look wrong, save it as UTF-8.", path, encoding)
    return data.decode(encoding, "replace")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 0 not in letters:
            return encoding
    return None


def _code_page(data: bytes) -> str:
    """Western text has an accent here and there, while other scripts give whole words of high bytes."""
    if not re.search(rb"[\x80-\xff]{3}", data):
        return _WESTERN
    from charset_normalizer import from_bytes

    # Without the numbers and ASCII names around them, a few words are enough to tell the script.
    words = re.findall(rb"(?:[\x80-\xff]+[\x40-\x7e]?)+", data)
    sample = b" ".join(words[:1000])
    guesses = [each.encoding for each in from_bytes(sample, cp_isolation=_CODE_PAGES, threshold=0.5)]
    if guesses and guesses[0] in _EVERYDAY:
        guesses[:0] = [page for page, letter in _EVERYDAY.items() if _mostly(letter, sample)]
    return guesses[0] if guesses else _WESTERN


def _mostly(letter: bytes, sample: bytes) -> bool:
    pairs = re.findall(rb"[\x80-\xff].", sample)
    return sum(bool(re.fullmatch(letter, pair)) for pair in pairs) > 0.9 * len(pairs)
