"""How a name that somebody chose goes into a file's name, so that two names never share a file."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
from hashlib import sha256

_MOST_BYTES, _MOST_SIMPLIFIED_BYTES = 199, 120
"""A disk allows 255 bytes, and the rest of a file's name needs some."""
_DIGEST_LENGTH = 20
# What some disk or browser would replace, and the mark that sets a digest apart.
_UNSAFE = re.compile(r'[\\/:*?"<>|=]')


def file_labels(names: Iterable[str], spell: Callable[[str], str] = str) -> dict[str, str]:
    """For each of the names whose files may lie side by side, what stands for it in a file's name.

    That is its usual spelling, where that is safe and is not another's even to a disk that ignores letter case and
    Unicode's forms. Otherwise it ends in a digest of the name, which no other name or order of writing changes.
    """
    usual = {name: spell(name) for name in names}
    alike = Counter(map(_as_a_disk_compares, usual.values()))
    return {
        name: label if _is_safe(label) and alike[_as_a_disk_compares(label)] == 1 else _with_digest(name)
        for name, label in usual.items()
    }


def simplified(name: str) -> str:
    """Its first letters and digits, with a hyphen for whatever lies between them."""
    words = re.sub(r"[^\w-]+", "-", unicodedata.normalize("NFKC", name))
    return words.encode()[:_MOST_SIMPLIFIED_BYTES].decode(errors="ignore").strip("-") or "participant"


def _with_digest(name: str) -> str:
    return f"{simplified(name)}={sha256(name.encode()).hexdigest()[:_DIGEST_LENGTH]}"


def _is_safe(label: str) -> bool:
    return label.isprintable() and not _UNSAFE.search(label) and len(label.encode()) <= _MOST_BYTES


def _as_a_disk_compares(label: str) -> str:
    """Windows compares in upper case, and macOS by folding the case of the decomposed form."""
    return unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", label).upper().casefold())
