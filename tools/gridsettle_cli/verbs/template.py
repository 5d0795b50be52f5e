"""`gridsettle template`: write example files to fill in."""

import shlex
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from gridsettle.errors import CannotRun
from gridsettle_files.templates import COMMANDS_YAML, ExampleTable, example_tables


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
    participant: Annotated[
        bool,
        typer.Option(
            "--participant", help="Write one participant's files instead, with prices, a statement and a map."
        ),
    ] = False,
) -> None:
    """Write an example of every table, and of a commands file. Together they settle one hour with an outage."""
    if folder and out:
        raise CannotRun("Give the folder once: as FOLDER or as --out.")
    folder = folder or out or Path("templates")
    files = _participant_files(table_format) if participant else _market_files(table_format)
    try:
        if not force and (taken := [name for name in files if (folder / name).exists()]):
            raise CannotRun(
                f"{folder} already holds {', '.join(taken)}. Nothing was written: name another folder, or add --force."
            )
        for name, content in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
    except OSError as error:
        raise CannotRun(f"Cannot write {error.filename or folder}: {error.strerror}.") from error
    typer.echo(f"Wrote {', '.join(files)} to {folder}.")
    if participant:
        typer.echo("All of it is invented, the charge codes too. Check the statement with:")
        for command in _checking_commands(folder, f"statement.{table_format}"):
            typer.echo(f"  gridsettle {shlex.join(map(str, command))}")
    else:
        typer.echo(f"Settle them with: gridsettle replay {shlex.quote(str(folder))} --out results")


def _market_files(table_format: TableFormat) -> dict[str, bytes]:
    return _saved(example_tables(), table_format, "tables") | {"commands.yaml": COMMANDS_YAML.encode()}


def _participant_files(table_format: TableFormat) -> dict[str, bytes]:
    from gridsettle_files import participant_template as example

    return {
        **{f"own/{name}": content for name, content in _saved(example.own_tables(), table_format, "tables").items()},
        **{f"prices/{name}": content for name, content in example.price_reports()},
        **_saved({"statement": example.statement_table()}, table_format, "statement"),
        "map.toml": example.MAP_TOML.encode(),
        "rulebook.toml": example.RULEBOOK_TOML.encode(),
    }


def _saved(tables: dict[str, ExampleTable], table_format: TableFormat, workbook_name: str) -> dict[str, bytes]:
    from gridsettle.documents.table_writer import csv_rows, workbook

    if table_format is TableFormat.XLSX:
        return {f"{workbook_name}.xlsx": workbook(tables)}
    return {f"{name}.csv": csv_rows(rows).encode() for name, rows in tables.items()}


def _checking_commands(folder: Path, statement: str) -> list[tuple[str | Path, ...]]:
    mapped, rules = ("--map", folder / "map.toml"), ("--rulebook", folder / "rulebook.toml")
    return [
        ("find-events", folder / "prices", "--out", "events.yaml"),
        ("replay", folder / "own", folder / "prices", "events.yaml", *mapped, *rules, "--out", "results"),
        ("compare", "results", folder / statement, *mapped, "--out", "differences.xlsx"),
    ]
