"""Listing dead letters, saving them as files, and sending mended ones again."""

from base64 import b64decode
from collections.abc import Sequence
from pathlib import Path

from gridsettle import topics
from gridsettle.errors import CannotRun
from gridsettle.runtime.records import Delivered
from gridsettle_cli import connecting
from gridsettle_cli.gathering import Source, gather
from gridsettle_cli.inputs import reading
from gridsettle_cli.readers import ReadOptions
from gridsettle_cli.results.collector import prepare_folder
from gridsettle_cli.sending import send_checked
from gridsettle_cli.terminal import counted, say


def show(data: Path | None, save: Path | None) -> None:
    letters: list[Delivered] = []
    gather([topics.DEAD_LETTERS], letters.append, Source(data=data))
    for number, letter in enumerate((delivered.message for delivered in letters), 1):
        say(f"{number}. {letter.origin}: {letter.reason}")
        if save and letter.value_base64:
            _save(save / f"{number}.json", b64decode(letter.value_base64))
    say(f"{counted(len(letters), 'dead letter')}.")
    if save and letters:
        say(f"Mend the files in {save}, then: gridsettle dead-letters --resend {save}")


def _save(path: Path, content: bytes) -> None:
    prepare_folder(path.parent)
    try:
        if not path.exists():  # It may be half mended.
            path.write_bytes(content + b"\n")
    except OSError as error:
        raise CannotRun(f"{path} cannot be written: {error.strerror}.") from error


def resend(paths: Sequence[Path], data: Path | None) -> int:
    """Returns the exit status."""
    settings = connecting.find_settings(data)
    with reading(paths, ReadOptions(), "Sending") as records:
        sent = connecting.run(send_checked(settings, records, hold_back_malformed=True))
    sent.print()
    return 1 if sent.malformed else 0
