"""The verbs that only read: `gridsettle administer list`, `show` and `preview`."""

from typing import Annotated

import typer

from gridsettle.errors import CannotRun, Refused
from gridsettle_cli.verbs.options import Asked, Data, reads_results

EventName = Annotated[str, typer.Argument(metavar="EVENT", help="The event's name.")]
_Json = Annotated[bool, typer.Option("--json", help="Print all of it as JSON.")]


@reads_results
def list_events(*, source: Asked) -> None:
    """List every event on record."""
    from gridsettle.messages.undoable import WithdrawnEvent
    from gridsettle.queries.lists import EVENT_NEEDS, events_on_record
    from gridsettle_cli.printing.events import print_events

    results, _, clock = source.read(*EVENT_NEEDS)
    print_events(events_on_record(results).values(), results.find(WithdrawnEvent), clock)


@reads_results
def show(event: EventName, as_json: _Json = False, *, source: Asked) -> None:
    """Show an event as it stands, and every step taken in it."""
    from gridsettle.messages.undoable import WithdrawnEvent
    from gridsettle.queries.lists import EVENT_NEEDS, event_named, steps_of_event
    from gridsettle_cli.printing.events import print_event

    results, _, clock = source.read(*EVENT_NEEDS)
    record = event_named(results, event)
    if as_json:
        typer.echo(record.model_dump_json(indent=2, ensure_ascii=True))
    else:
        print_event(record, results.named(WithdrawnEvent, event), steps_of_event(results, event), clock)


def preview(
    event: EventName,
    forward: Annotated[
        int | None,
        typer.Option(metavar="N", help="Show this split alone, with every charge of every participant."),
    ] = None,
    as_json: _Json = False,
    data: Data = None,
) -> None:
    """Show what each lawful split of a ceased event would change. It decides nothing."""
    from gridsettle.live.connecting import recorded_for, run_quietly
    from gridsettle.queries.lists import EVENT_NEEDS, event_named
    from gridsettle_analysis.published import Source
    from gridsettle_analysis.services import all_stages
    from gridsettle_analysis.trial import preview_splits
    from gridsettle_cli.printing.events import split_of
    from gridsettle_cli.printing.split_preview import print_preview
    from gridsettle_client.waiting import wait_for
    from gridsettle_local.settings import find_settings

    settings = find_settings(data)
    run_quietly(wait_for(settings, all_stages()))
    results, _, clock = Source(data=data).read(*EVENT_NEEDS)
    record = event_named(results, event)
    if record.status == "withdrawn":
        raise CannotRun(f"Event {event} is withdrawn, so it has no split.")
    try:
        splits = preview_splits(settings, run_quietly(recorded_for(settings)), record)
    except Refused as refused:
        raise CannotRun(refused.message) from None
    if forward is not None:
        splits.outcomes = [outcome for outcome in splits.outcomes if outcome.forward == forward]
    if not splits.outcomes:
        raise CannotRun(f"--forward must be from {record.least_forward} to {record.most_forward} (Ch. 7, 8.4A.5).")
    if as_json:
        typer.echo(splits.model_dump_json(indent=2, ensure_ascii=True))
    else:
        print_preview(splits, split_of(record, clock), in_detail=forward is not None)
