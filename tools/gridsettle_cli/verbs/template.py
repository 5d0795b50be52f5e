"""`gridsettle template`: write example files to fill in."""

import shlex
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from gridsettle.errors import CannotRun


class TableFormat(StrEnum):
    CSV = "csv"
    XLSX = "xlsx"


def template(
    folder: Annotated[
        Path | None, typer.Argument(help="Where to write them.", file_okay=False, show_default="templates")
    ] = None,
    out: Annotated[Path | None, typer.Option(help="The same as FOLDER.", file_okay=False)] = None,
    table_format: Annotated[
        TableFormat, typer.Option("--format", case_sensitive=False, help="A CSV file for each table, or one workbook.")
    ] = TableFormat.CSV,
    force: Annotated[bool, typer.Option("--force", help="Overwrite files of the same names.")] = False,
) -> None:
    """Write an example of every table, and of a commands file. Together they settle one hour with an outage."""
    from gridsettle.documents.table_writer import csv_rows, workbook
    from gridsettle_files.templates import COMMANDS_YAML, example_tables

    if folder and out:
        raise CannotRun("Give the folder once: as FOLDER or as --out.")
    folder = folder or out or Path("templates")
    if table_format is TableFormat.XLSX:
        files = {"tables.xlsx": workbook(example_tables())}
    else:
        files = {f"{name}.csv": csv_rows(rows).encode() for name, rows in example_tables().items()}
    files["commands.yaml"] = COMMANDS_YAML.encode()
    try:
        if not force and (taken := [name for name in files if (folder / name).exists()]):
            raise CannotRun(
                f"{folder} already holds {', '.join(taken)}. Nothing was written: name another folder, or add --force."
            )
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (folder / name).write_bytes(content)
    except OSError as error:
        raise CannotRun(f"Cannot write {error.filename or folder}: {error.strerror}.") from error
    typer.echo(f"Wrote {', '.join(files)} to {folder}.")
    typer.echo(f"Settle them with: gridsettle replay {shlex.quote(str(folder))} --out results")
