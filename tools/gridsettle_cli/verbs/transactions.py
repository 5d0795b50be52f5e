"""`gridsettle repair-transactions`."""

from typing import TYPE_CHECKING, Annotated

import typer

from gridsettle.errors import CannotRun
from gridsettle_cli.care import Care
from gridsettle_cli.verbs.options import Data

if TYPE_CHECKING:
    from gridsettle_client.transactions.repairing import OpenTransaction


def repair_transactions(
    data: Data = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what it would do, and write nothing.")] = False,
    yes: Annotated[bool, typer.Option("--yes", help="Write the markers without asking.")] = False,
) -> None:
    """Close each transaction that hangs in Kafka, with the outcome that it truly had."""
    from gridsettle.live.connecting import run_quietly
    from gridsettle.wording import counted
    from gridsettle_cli.asking import ONLY_TRIED, require_yes
    from gridsettle_cli.terminal import say
    from gridsettle_client.transactions.repairing import are_the_same, examine, repair
    from gridsettle_local.settings import find_settings

    settings = find_settings(data)
    found = run_quietly(examine(settings))
    _show(found)
    while Care(yes=yes).asks and not dry_run and any(each.can_be_repaired for each in found):
        require_yes()
        shown, found = found, run_quietly(examine(settings))
        if are_the_same(shown, found):
            break
        say("\nNothing was sent. This has changed since it was shown:", "bold red")
        _show(found)
    left = sum(each.finding is not None for each in found)
    for each in found:
        if each.can_be_repaired and not dry_run:
            if not run_quietly(repair(settings, each)):
                raise CannotRun(f"The transaction on {each.partition} has just changed, so run this again.")
            say(f"Wrote the {_marker(each)} marker to {each.partition}, for {each.transactional_id}.", "green")
        left -= each.can_be_repaired
    if dry_run:
        say(ONLY_TRIED)
    elif any(each.can_be_repaired for each in found):
        say("The services go on by themselves. Once they have caught up, run `gridsettle verify`.")
    if left:
        advice = "see 'When the outcome cannot be proved' in docs/kafka.md"
        raise CannotRun(f"This cannot close {counted(left, 'transaction')}: {advice}.")


def _show(found: "list[OpenTransaction]") -> None:
    from gridsettle_cli.terminal import say

    for each in found:
        writer = each.transactional_id or f"producer {each.writer.producer_id}"
        which = f"{each.partition}, from offset {each.writer.open_from}: the transaction of {writer}"
        if each.finding is None:
            say(f"{which} is still running, and is left alone. Kafka ends it at its timeout, if its writer does not.")
        elif each.can_be_repaired:
            say(f"{which} hangs.", "bold")
            say(f"  {each.finding.reason}\n  The repair is to write its {_marker(each)} marker.")
        else:
            say(f"{which} is open, and its outcome cannot be proved.", "bold red")
            say(f"  {each.finding.reason}")
    if not any(each.finding for each in found):
        say("No transaction hangs.")


def _marker(transaction: "OpenTransaction") -> str:
    return "COMMIT" if transaction.finding and transaction.finding.committed else "ABORT"
