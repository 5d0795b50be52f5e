"""Saves a malformed record as a file, so that someone can mend it and send it again."""

from base64 import b64decode
from pathlib import Path

from gridsettle.messages.published import DeadLetter
from gridsettle_files.writing import prepare_folder, writing


def save_for_mending(letter: DeadLetter, path: Path) -> None:
    """A file that is already there is kept, since it may be half mended."""
    if letter.value_base64:
        prepare_folder(path.parent)
        with writing(path):
            if not path.exists():
                path.write_bytes(b64decode(letter.value_base64) + b"\n")
