"""Writes a statement's files. A numbered statement may have been sent out, so it is never written over."""

from itertools import count
from pathlib import Path
from urllib.parse import quote

from gridsettle.documents.statement import Statement
from gridsettle.documents.statement_files import energy_csv, lines_csv, page, supporting_csv
from gridsettle_files.writing import prepare_folder, writing

_LONGEST_NAME = 200


def write_statement(made: Statement, folder: Path) -> tuple[list[Path], Path | None]:
    """Gives the files written, and the file of another statement that kept them from their usual names."""
    texts = {".html": page(made), ".csv": lines_csv(made), "-intervals.csv": supporting_csv(made)}
    if any(entry.metered for entry in made.entries):
        texts["-energy.csv"] = energy_csv(made)
    number = made.summary.revision if made.summary else "draft"
    stem = f"statement-{quote(made.participant, safe=' ')[:_LONGEST_NAME]}-{made.span}-{number}"
    prepare_folder(folder)
    kept = None
    with writing(folder):
        for version in count(1):
            name = stem if version == 1 else f"{stem}-version-{version}"
            files = {folder / f"{name}{ending}": text.encode() for ending, text in texts.items()}
            if not (made.summary and (other := _first_that_differs(files))):
                break
            kept = kept or other
        for path, content in files.items():
            path.write_bytes(content)
    return list(files), kept


def _first_that_differs(files: dict[Path, bytes]) -> Path | None:
    return next((path for path, content in files.items() if path.exists() and path.read_bytes() != content), None)
