"""Text whose encoding nobody states: Windows-1252 where that fits, and otherwise a mark that cannot be missed."""

import re

from gridsettle_files.advice import Advice
from gridsettle_files.readers.base import Malformed

UNDECODED = "\ufffd"
"""Stands for a character that could not be decoded with confidence. It is a fault only where the text is used."""
_UNKNOWN = "holds characters of an unknown encoding: save the file as UTF-8"
ENCODING_ADVICE = Advice(
    f"{_UNKNOWN}, or give --encoding (such as cp1250)", f'{_UNKNOWN}, or give encoding (such as "cp1250")', _UNKNOWN
)

_FOREIGN_WORD = re.compile(r"(?<![A-Za-z])[A-Za-z]*[^\x00-\x7f](?:[A-Za-z]|[^\x00-\x7f])*")
_WESTERN_PUNCTUATION = re.compile("[\xa0\xab\xb0\xbb\u2013\u2014\u2018\u2019\u201c\u201d]")
_WESTERN_LETTERS = re.compile("[A-Za-z\xc0-\xd6\xd8-\xf6\xf8-\xff\u0152\u0153]*")
_RUN_OF_ACCENTS = re.compile(r"[^\x00-\x7f]{3}|^[^\x00-\x7f]{2}$")
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")


def as_western(data: bytes) -> str:
    """Word by word, since a file may be partly UTF-8."""
    return _FOREIGN_WORD.sub(_western_word, data.decode(errors="surrogateescape")).lstrip("\ufeff")


def require_decoded(text: str) -> str:
    if UNDECODED in text:
        raise Malformed(str(ENCODING_ADVICE))
    return text


def _western_word(found: re.Match[str]) -> str:
    """Another code page read as Windows-1252 gives symbols, capitals or runs of accents in the middle of words."""
    text = _STRAY_BYTES.sub(lambda run: run[0].encode(errors="surrogateescape").decode("cp1252", "replace"), found[0])
    fits = text == found[0] or all(
        _WESTERN_LETTERS.fullmatch(word)
        and not _RUN_OF_ACCENTS.search(word)
        and (word.isupper() or not any(letter.isupper() for letter in _NOT_ASCII.findall(word[1:])))
        for word in _WESTERN_PUNCTUATION.split(text)
    )
    return text if fits else _NOT_ASCII.sub(UNDECODED, text)
