"""Users' files in, contract messages out. A file is recognised by its content, never by its name."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from gridsettle_files.advice import option
from gridsettle_files.readers.base import MEGABYTE, Fault, Item, Malformed, MapFile, ReadOptions, Unreadable, quoted
from gridsettle_files.readers.noting import NoteListener, note_listener
from gridsettle_files.readers.paths import input_files, require_readable
from gridsettle_files.readers.recognise import MAP, read_source
from gridsettle_files.readers.source import Source

__all__ = ["Fault", "MapFile", "ReadOptions", "Unreadable", "input_files", "read_inputs"]

_INFER_ALL = ReadOptions()


def read_inputs(
    files: Sequence[Path],
    options: ReadOptions = _INFER_ALL,
    on_bytes: Callable[[int], None] | None = None,
    on_notes: NoteListener | None = None,
) -> Iterator[tuple[str, bytes | Fault]]:
    """Each message in the files as (where it came from, its UTF-8 JSON), or a `Fault` in place of the JSON.

    `on_bytes` is told now and then how many more bytes have been read. `on_notes` is given each file's notes
    once it is read. By default they go to whoever is `collecting_notes`.
    """
    require_known(options)
    for path in files:
        require_readable(path)
    return _read_all(files, options, on_bytes or (lambda _count: None), on_notes or note_listener())


def _read_all(
    files: Sequence[Path], options: ReadOptions, on_bytes: Callable[[int], None], on_notes: NoteListener
) -> Iterator[Item]:
    for path in files:
        name, source = name_of(path), None
        try:
            with path.open("rb") as file:
                source = Source(name, file, options, on_bytes)
                yield from read_source(source)
        except Malformed as error:
            yield name if error.line is None else f"{name}:{error.line}", Fault(str(error))
        except OSError as error:
            yield name, Fault(f"could not be read to its end: {error.strerror or error}")
        on_notes(source.notes if source else ())


def name_of(file: object) -> str:
    """As origins and notes give it."""
    return str(file).encode(errors="backslashreplace").decode()


def require_known(options: ReadOptions) -> None:
    try:
        b"\xff ".decode(options.encoding or "utf-8", "replace")
    except (LookupError, ValueError):
        given = f"{option('--encoding')} {options.encoding}"
        raise Unreadable(f"{given} is not a known encoding: try cp1252, cp850 or mac-roman") from None
    if options.map:
        from gridsettle_files.readers.tables.maps import table_maps

        table_maps(options)
    if options.time_zone is not None:
        from gridsettle_files.readers.time_zones import time_zone_named

        if time_zone_named(options.time_zone) is None:
            raise Unreadable(
                f"{option('--time-zone', 'the time zone')} {quoted(options.time_zone)} is not a known time zone: "
                "try EST, UTC or America/Toronto"
            )


def map_in(path: Path) -> MapFile:
    try:
        with path.open("rb") as file:
            return MapFile(name_of(path), Source(name_of(path), file, _INFER_ALL, lambda _count: None).text(1, "a map"))
    except (OSError, Malformed) as error:
        raise Unreadable(f"cannot read the map {path}: {getattr(error, 'strerror', error)}") from None


def as_map(file: object) -> MapFile | None:
    """None for any input file that is not a map."""
    if not (isinstance(file, Path) and file.suffix.casefold() == ".toml" and file.is_file()):
        return None
    return found if file.stat().st_size <= MEGABYTE and MAP.search((found := map_in(file)).text) else None


def with_maps_among(files: Iterable[object], options: ReadOptions) -> ReadOptions:
    """A map that is kept with the files holds for all of them. One that is given by name comes last, and so wins."""
    kept = [each for each in map(as_map, files) if each and each.text not in (old.text for old in options.map)]
    require_known(options := replace(options, map=(*kept, *options.map)))
    return options
