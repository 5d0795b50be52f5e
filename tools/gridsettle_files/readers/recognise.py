"""Which reader a file's first bytes call for. Each is imported only when it is needed."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from gridsettle_files.advice import option
from gridsettle_files.readers.base import Item, Malformed
from gridsettle_files.readers.json_lines import read_json_lines
from gridsettle_files.readers.not_read import refuse_binary, refuse_frame_as_json, refuse_markup, refuse_wrapping
from gridsettle_files.readers.source import Source

if TYPE_CHECKING:
    from gridsettle_files.readers.tables.grid import Sheet

ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_PARQUET = re.compile(rb"PAR1[\x00-\x08\x15]|PARE.{0,100}[\x00-\x08]", re.DOTALL)  # not a heading such as PARENT
MAP = re.compile(r"\A(?:\s+|#.*|format *=.*)*+\[\[ *table *\]\]")
_JSON_LINE = re.compile(r'^[ \t]*\{[ \t]*"', re.MULTILINE)
_YAML = re.compile(
    r"""^[ \t]*(?:-[ \t]+)?(?:&\S+ )?(?:\{[^\n]{0,200}?)?["']?(?:type|commands)["']?[ \t]*:(?:\s|$)""", re.M | re.I
)
_TOML = re.compile(
    r"""^[ \t]*(?:\[\[[ \t]*["']?[A-Za-z]+["']?[ \t]*\]\]|["']?(?:type|commands?)["']?[ \t]*=)""", re.M | re.I
)


def stored_sheets(source: Source) -> "list[Sheet] | None":
    """The sheets of a file that is not text, or None for any other file."""
    if not _is_stored(source):
        return None
    from gridsettle_files.readers.stored.partitions import with_folder_columns

    if _PARQUET.match(source.head):
        from gridsettle_files.readers.stored.parquet import parquet_sheet

        sheets = [parquet_sheet(source)]
    else:
        from gridsettle_files.readers.stored.workbook import workbook_sheets

        sheets = workbook_sheets(source)
    return [with_folder_columns(sheet, source) for sheet in sheets]


def _is_stored(source: Source) -> bool:
    return source.head.startswith((ZIP, _COMPOUND_FILE)) or _PARQUET.match(source.head) is not None


def read_source(source: Source) -> Iterator[Item]:
    if _is_stored(source):
        return _read_tables(source)
    refuse_binary(source)
    head = source.head_text.replace("\r\n", "\n").replace("\r", "\n").lstrip()
    refuse_frame_as_json(head)
    if _is_json_document(head):
        from gridsettle_files.readers.json_document import read_json_document

        return read_json_document(source)
    if not head or head.startswith("{"):
        return read_json_lines(source)
    return _read_other_text(source, head)


def _is_json_document(head: str) -> bool:
    """Whether one JSON value runs over several lines, or is an array, as against JSON Lines with a bad first line."""
    first, _, rest = head.partition("\n")
    first, rest = first.strip(), rest.lstrip()
    if re.match(r'\[\s*(\{\s*"|\]\s*$)', head):
        return not (first.endswith("]") and rest.startswith("{"))
    return first.startswith("{") and (rest.startswith('"') or (first.endswith("},") and rest.startswith("{")))


def _read_other_text(source: Source, head: str) -> Iterator[Item]:
    if head.startswith("<"):
        refuse_markup(head)  # first, since a page's scripts and attributes can look like any of the others
    if MAP.search(head):
        if not source.name.casefold().endswith(".toml"):
            raise Malformed(f"is a map: give it as {option('--map', 'the map')}, or end its name with .toml")
        source.notes.read(source.name, "a map, which holds for all the files")
        return iter(())
    if _TOML.search(head):
        from gridsettle_files.readers.command_files import read_toml

        return read_toml(source)
    if _YAML.search(head) and not re.search(r'\n[ \t]*\{[ \t]*"type"|\n\{"', head):
        from gridsettle_files.readers.command_files import read_yaml

        refuse_wrapping(head)
        return read_yaml(source)
    if _JSON_LINE.search(head):
        return read_json_lines(source)
    if head.startswith("<"):
        from gridsettle_files.readers.five_minute import read_five_minute

        return read_five_minute(source)
    if head.rstrip("\x00").count("\x00") > len(head) // 20:
        raise Malformed("is not text, nor a workbook, nor Parquet")
    return _read_tables(source)


def _read_tables(source: Source) -> Iterator[Item]:
    from gridsettle_files.readers.stored.partitions import with_folder_columns
    from gridsettle_files.readers.tables import csv_sheet, read_sheets

    with source.paced() as on_share:
        if (sheets := stored_sheets(source)) is None:
            sheets = [with_folder_columns(csv_sheet(source), source)]
        yield from read_sheets(sheets, source.name, source.options, source.notes, on_share)
