"""The commands that would settle what was found, as YAML with its evidence in comments, or as JSON Lines."""

import datetime as dt
import hashlib
import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from textwrap import wrap
from typing import Any, NamedTuple

import yaml

from gridsettle.errors import CannotRun
from gridsettle.market.market_time import hour_of, hour_parts, start_of
from gridsettle.market.money import dollars
from gridsettle.market.numbering import SlotNumber
from gridsettle.market.vocabulary import Product
from gridsettle.messages.administration import DecideSplit, OpenEvent
from gridsettle.messages.commands import ClockTick, Command
from gridsettle.messages.facts import PricesCalculated
from gridsettle.messages.fields import DispatchHour, Slot
from gridsettle.messages.internal.checked import ZonalPrices
from gridsettle.messages.internal.pricing import Administration
from gridsettle.messages.suspension import DeclareSuspension, EndSuspension
from gridsettle_analysis.event_search.findings import Finding
from gridsettle_files.advice import Advice
from gridsettle_files.writing import prepare_folder, writing
from gridsettle_intake.clock import MOST_YEARS_AT_ONCE

Message = dict[str, Any]
_NAME_IN_A_FOLDER = "events.yaml"
_JSON_SUFFIXES = (".jsonl", ".ndjson", ".json")
_LONGEST_STEP = dt.timedelta(days=365 * MOST_YEARS_AT_ONCE)
_WIDTH = 116
_INFERRED = "Inferred from published prices by find-events, and not checked against the operator's notice."
_PREFACE = (
    "A draft by `gridsettle find-events`. Every value is inferred from published prices, or assumed. Check each first "
    "interval, end, market, split and cause against the operator's notice before you rely on the amounts.",
    "Each command is dated so that it is in time. Give this file to `gridsettle replay` before any later commands.",
)


class Entry(NamedTuple):
    message: Message
    comments: Sequence[str] = ()


def entries_of(findings: Sequence[Finding], infer_sources: bool) -> list[Entry]:
    """Commands in order of time, since the market clock never goes back."""
    dated = sorted((each for finding in findings for each in _commands(finding)), key=lambda each: each[0].at)
    sources = {slot: prices for each in findings for slot, prices in each.inferred_sources.items() if infer_sources}
    entries = [_source(slot, prices) for slot, prices in sorted(sources.items())]
    clock: dt.datetime | None = None
    for command, comments in dated:
        while clock and command.at > (clock := clock + _LONGEST_STEP):
            step = ClockTick(id=f"found-step-{clock:%Y-%m-%d}", at=clock)
            entries.append(Entry(_as_typed(step), [f"The clock moves by at most {MOST_YEARS_AT_ONCE} years at once."]))
        entries.append(Entry(_as_typed(command), comments))
        clock = command.at
    return entries


def _commands(finding: Finding) -> Iterator[tuple[Command, Sequence[str]]]:
    span, administration = finding.span, finding.administration
    if administration is None:
        return
    about = [span.headline(), *(f"{label}: {sentence}" for label, sentence in span.sentences())]
    after = span.last.number + 1
    first, *others = (_of_event if administration.kind == "event" else _of_suspension)(administration, after)
    yield first, about
    yield from ((command, ()) for command in others)
    tick = ClockTick(id=f"{span.name}-over", at=start_of(after))
    yield tick, ["An administered interval is priced once the clock has passed its end."]


def _of_event(event: Administration, after: SlotNumber) -> Iterator[Command]:
    name, at = event.name, start_of(event.first)
    yield OpenEvent(
        id=f"{name}-open",
        at=at,
        event=name,
        cause="system_failure",
        first=Slot.numbered(event.first),
        markets=event.markets,
        rectified_at=start_of(after),
        finding=_INFERRED,
    )
    if event.decided_forward is not None:
        yield DecideSplit(id=f"{name}-decide", at=at, event=name, forward=event.decided_forward)


def _of_suspension(suspension: Administration, after: SlotNumber) -> Iterator[Command]:
    """Ch. 7, 13.4.2: it starts with the interval after the one in which it is declared."""
    name, at = suspension.name, start_of(suspension.first - 1)
    yield DeclareSuspension(
        id=f"{name}-declare",
        at=at,
        suspension=name,
        cause="systems_failure",
        substantially_impaired=True,
        pricing="average",
        markets=suspension.markets,
        nature=_INFERRED,
    )
    day, hour = hour_parts(hour_of(after))
    yield EndSuspension(id=f"{name}-end", at=at, suspension=name, resume=DispatchHour(date=day, hour=hour))


def _source(slot: SlotNumber, prices: ZonalPrices) -> Entry:
    by_zone: dict[str, dict[Product, str]] = {}
    for product, zones in prices.items():
        for zone, cents in zones.items():
            by_zone.setdefault(zone, {})[product] = str(dollars(cents))
    fact = PricesCalculated.model_validate({**Slot.numbered(slot).model_dump(), "prices": by_zone})
    why = (
        "These prices were not published: they are what the copies of this interval show. A zone that is not listed "
        "takes Ontario's price. The operator's five-minute report outranks them."
    )
    return Entry(_as_typed(fact), [why])


def _as_typed(message: Command | PricesCalculated) -> Message:
    return {"type": message.type, **message.model_dump(mode="json", exclude_unset=True)}


def draft_path(out: Path) -> Path:
    return out / _NAME_IN_A_FOLDER if out.is_dir() else out


def write_draft(path: Path, entries: Sequence[Entry], findings: Sequence[Finding], force: bool) -> bool:
    """Returns whether it replaced other content. A draft is made to be corrected, so only an unedited one gives way."""
    content = _as_json_lines(entries) if path.suffix.lower() in _JSON_SUFFIXES else _as_yaml(entries, findings)
    with writing(path):
        before = path.read_bytes() if path.is_file() else b""
        if before and not force and not _is_unedited(before):
            mend = f"name another file, or {Advice('add --force', 'give force=True')}"
            raise CannotRun(f"{path} exists, and is not a draft as it was written. Nothing was written: {mend}.")
        prepare_folder(path.parent)
        path.write_bytes(content)
    return before not in (b"", content)


def _digest(lines: bytes) -> str:
    return hashlib.sha256(lines).hexdigest()[:12]


def _is_unedited(draft: bytes) -> bool:
    """The last line of a draft holds the digest of those before it."""
    *lines, last = draft.splitlines(keepends=True)
    return _digest(b"".join(lines)).encode() in last


def _as_json_lines(entries: Sequence[Entry]) -> bytes:
    if not entries:
        return b""
    *messages, tick = (entry.message for entry in entries)
    lines = "".join(f"{json.dumps(message)}\n" for message in messages).encode()
    return lines + f"{json.dumps(tick | {'id': f'found-draft-{_digest(lines)}'})}\n".encode()


def _as_yaml(entries: Sequence[Entry], findings: Sequence[Finding]) -> bytes:
    lines = "".join(f"{line}\n" for line in (*_yaml_lines(entries, findings), "")).encode()
    return lines + f"# Once you edit this file, a later draft replaces it only if forced. {_digest(lines)}\n".encode()


def _yaml_lines(entries: Sequence[Entry], findings: Sequence[Finding]) -> Iterator[str]:
    yield from _comments(_PREFACE if entries else ["`gridsettle find-events` found nothing that commands can settle."])
    yield "commands:" if entries else "commands: []"
    for message, comments in entries:
        typed = yaml.safe_dump([message], sort_keys=False, default_flow_style=None, width=_WIDTH)
        yield ""
        yield from (f"  {line}" for line in (*_comments(comments), *typed.splitlines()))
    for span, administration, _ in findings:
        if administration is None:
            yield ""
            yield from _comments([f"Not drafted. {span.headline()}", *(f"Lacking: {lack}" for lack in span.lacks)])


def _comments(paragraphs: Sequence[str]) -> Iterator[str]:
    return (f"# {line}" for text in paragraphs for line in wrap(text, _WIDTH, break_on_hyphens=False))
