"""Writes a statement's files. A numbered statement may have been sent out, so it is never written over."""

import re
from collections.abc import Collection, Iterator
from functools import partial
from itertools import count
from pathlib import Path
from urllib.parse import quote, unquote

from gridsettle.documents import statement_papers
from gridsettle.documents.file_names import file_labels
from gridsettle.documents.formats import FileFormat
from gridsettle.documents.statement import Statement
from gridsettle.documents.statement_files import changes_csv, energy_csv, lines_csv, page, supporting_csv
from gridsettle_files.writing import prepare_folder, writing

USUAL_FORMATS: tuple[FileFormat, ...] = ("html", "csv")
_spelt = partial(quote, safe=" ")
_USUAL_NAME = re.compile(r"statement-([^=]+)-\d{4}-\d\d(-\d\d)?-(\d+|draft)(-version-\d+)?(-\w+)?\.\w+")


def write_statement(
    made: Statement, folder: Path, formats: Collection[FileFormat] = USUAL_FORMATS
) -> tuple[list[Path], Path | None]:
    """Gives the files written, and the file of another statement that kept them from their usual names."""
    contents = dict(_contents(made, formats))
    number = made.summary.revision if made.summary else "draft"
    prepare_folder(folder)
    kept = None
    with writing(folder):
        label = file_labels([made.participant, *_participants_in(folder)], _spelt)[made.participant]
        stem = f"statement-{label}-{made.span}-{number}"
        for version in count(1):
            name = stem if version == 1 else f"{stem}-version-{version}"
            files = {folder / f"{name}{ending}": content for ending, content in contents.items()}
            if not (made.summary and (other := _first_that_differs(files))):
                break
            kept = kept or other
        for path, content in files.items():
            path.write_bytes(content)
    return list(files), kept


def _contents(made: Statement, formats: Collection[FileFormat]) -> Iterator[tuple[str, bytes]]:
    """Each with the ending of its file's name."""
    if "html" in formats:
        yield ".html", page(made).encode()
    if "csv" in formats:
        yield ".csv", lines_csv(made).encode()
        yield "-intervals.csv", supporting_csv(made).encode()
        if any(entry.metered for entry in made.entries):
            yield "-energy.csv", energy_csv(made).encode()
        if made.changes:
            yield "-changes.csv", changes_csv(made).encode()
    if "pdf" in formats:
        yield ".pdf", statement_papers.pdf(made)
    if "xlsx" in formats:
        yield ".xlsx", statement_papers.xlsx(made)


def _participants_in(folder: Path) -> Iterator[str]:
    """Those whose statements are there under their usual names, perhaps from another market or another day's work."""
    return (unquote(found[1]) for path in folder.iterdir() if (found := _USUAL_NAME.fullmatch(path.name)))


def _first_that_differs(files: dict[Path, bytes]) -> Path | None:
    return next((path for path, content in files.items() if path.exists() and path.read_bytes() != content), None)
