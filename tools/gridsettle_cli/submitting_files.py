"""Sends files' messages, and says what became of them."""

import pickle
from collections.abc import Iterable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NoReturn

import typer

from gridsettle.errors import CannotRun
from gridsettle.live.connecting import run_quietly
from gridsettle.live.settings import Settings
from gridsettle.runtime.records import Record, in_batches
from gridsettle_cli import asking
from gridsettle_cli.care import Care
from gridsettle_cli.printing.notes import print_notes
from gridsettle_cli.printing.sending import print_refusals, print_sent, print_unsent
from gridsettle_cli.terminal import REFUSED, say
from gridsettle_client.forecasts import Draft
from gridsettle_client.sending import RefusalWatch, Sent, check_unsent, send_checked
from gridsettle_files.inputs import reading
from gridsettle_files.progress import progress
from gridsettle_files.readers import ReadOptions
from gridsettle_local.settings import find_settings

_RECORDS_AT_ONCE = 5000


def send_files(
    files: list[Path], data: Path | None, options: ReadOptions, care: Care, *, hold_back_malformed: bool = False
) -> NoReturn:
    settings = find_settings(data)
    if not (care.dry_run or care.yes or care.asks):
        with reading(files, options, "Sending") as records:
            sent, watch = _send(settings, records, care, hold_back_malformed)
        print_notes(say)
        _conclude(sent, watch)
    with TemporaryDirectory() as folder:
        with reading(files, options, "Reading") as records:
            draft = Draft(_Kept(records, Path(folder, "records")))
        print_notes(say)
        if care.dry_run:
            _try(settings, draft, care)
        if draft.commands and care.yes:
            asking.warn_of_slips(settings, draft)
        elif draft.commands:
            run_quietly(check_unsent(settings, (record for record, _ in draft.commands)))
            asking.agreed(settings, draft, lambda: draft)
        sent, watch = _send(settings, _with_progress(draft), care, hold_back_malformed)
    _conclude(sent, watch)


class _Kept:
    """The files are read only once, so that what is sent is what was shown, and so that one may be a pipe."""

    def __init__(self, records: Iterable[Record], path: Path) -> None:
        self._path = path
        try:
            with path.open("wb") as file:
                for batch in in_batches(records, _RECORDS_AT_ONCE):
                    pickle.dump(batch, file)
        except OSError as error:
            raise CannotRun(f"Nothing was sent, since {path} cannot hold a copy: {error.strerror}.") from error

    def __iter__(self) -> Iterator[Record]:
        with self._path.open("rb") as file:
            while file.peek(1):
                yield from pickle.load(file)


def _with_progress(draft: Draft) -> Iterator[Record]:
    with progress("Sending", draft.count) as advance:
        for batch in in_batches(draft.records, _RECORDS_AT_ONCE):
            yield from batch
            advance(len(batch))


def _try(settings: Settings, draft: Draft, care: Care) -> NoReturn:
    checked = run_quietly(check_unsent(settings, draft.records))
    print_unsent(checked)
    forecast = asking.dry_run(settings, draft)
    say(asking.ONLY_TRIED)
    is_refused = forecast.conflicts or not all(reply.accepted for reply in forecast.replies)
    raise typer.Exit(1 if checked.malformed else REFUSED if care.strict and is_refused else 0)


def _send(
    settings: Settings, records: Iterable[Record], care: Care, hold_back_malformed: bool
) -> tuple[Sent, RefusalWatch | None]:
    watch = run_quietly(RefusalWatch.begin(settings)) if care.strict else None
    noted = watch.noting(records) if watch else records
    return run_quietly(send_checked(settings, noted, say, hold_back_malformed)), watch


def _conclude(sent: Sent, watch: RefusalWatch | None) -> NoReturn:
    print_sent(sent)
    refusals = run_quietly(watch.refusals()) if watch else []
    print_refusals(refusals)
    raise typer.Exit(1 if sent.malformed else REFUSED if refusals else 0)
