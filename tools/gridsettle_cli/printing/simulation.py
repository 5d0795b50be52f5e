"""What `gridsettle simulate` says that it does, and what to try next."""

import datetime as dt
import shlex
from pathlib import Path

from gridsettle.errors import Unreachable
from gridsettle.market.market_time import slot_at, slot_parts, start_of
from gridsettle.market.numbering import SlotNumber
from gridsettle.rulebook import Rulebook
from gridsettle.wording import counted
from gridsettle_cli.terminal import say, warn
from gridsettle_client.simulation.feed import Delivery, Feed, Wishes
from gridsettle_simulator.price_drops import PriceDrops


class Narrator:
    def __init__(self, data: Path | None) -> None:
        self._data_option = f" --data {shlex.quote(str(data))}" if data else ""

    def beginning(self, feed: Feed, wishes: Wishes, now: dt.datetime) -> None:
        market, held = feed.market, feed.held
        verb = "Going on with" if held.market else "Starting"
        say(f"{verb} an invented market of {market.participants} participants, from {market.first_day}.", "bold")
        say(f"Times are market time (EST), in which it is now {now:%H:%M}.")
        if not wishes.history and held.loaded:
            say("This system already holds history, which cannot be taken out again.")
        elif not wishes.history:
            say("The history is left out, so no average can be worked out. Start again without --no-history to add it.")
        missing_for = wishes.prices_missing_for
        if missing_for is not None and slot_at(now - missing_for) < held.next_slot(market):
            say(f"What was sent up to {_time(held.next_slot(market))} cannot be taken out again, nor its prices.")

    def history(self, hours: int) -> None:
        if hours:
            say(f"Sent {counted(hours, 'hour')} of earlier prices, for the averages.")

    def progress(self, news: Delivery | Unreachable) -> None:
        if isinstance(news, Unreachable):
            warn(f"{news} The simulation keeps trying, and will then send what it has missed.")
            return
        slots, lacking = news.slots, news.without_prices
        what = "the interval" if len(slots) == 1 else counted(len(slots), "interval")
        whose = "" if lacking == len(slots) else f" for {lacking:,} of them"
        prices = f"without prices{whose}" if lacking else "with prices"
        say(f"Sent {what} from {_span(slots[0], slots[-1])}, {prices}.", "yellow" if lacking else None)

    def what_to_try(self, feed: Feed, has_keyboard: bool) -> None:
        say("\nWhile this runs, each interval is sent as it ends, every five minutes.")
        say("The hour in progress is pending until its last interval has come.")
        say("Watch the console's Now page, and try these in another terminal:")
        for words, effect in (
            ("status", "how the market stands"),
            ("simulate drop", "the prices and market schedules stop coming"),
            ("simulate restore", "they come again"),
            ("simulate resend", "those that were dropped arrive late"),
        ):
            say(f"  {self._command(words):<{30 + len(self._data_option)}}# {effect}")
        if has_keyboard:
            say("Or type drop, restore or resend here, and press Enter. Ctrl-C stops the simulation.")
        say()
        if (first := feed.drops.dropped_since) is not None:
            self.dropped(first, feed.system.rulebook)

    def dropped(self, first: SlotNumber, rulebook: Rulebook) -> None:
        overdue = start_of(first + 1 + rulebook.price_due_intervals)
        say(f"The prices are dropped from {_time(first)}, and are overdue from {overdue:%H:%M}.", "bold yellow")
        say("Open an event for them, on the console or with:")
        typed = "{}/{}/{}".format(*slot_parts(first))
        say(f"  {self._command(f'administer open {_event_name(first)} --cause system_failure --first {typed}')}")
        say(f"They stay dropped until `{self._command('simulate restore')}`.")

    def restored(self, first: SlotNumber | None, present: SlotNumber) -> None:
        if first is None:
            say("The prices are not dropped, so nothing has changed.")
            return
        say(
            f"The prices are back. The next come at {start_of(present + 1):%H:%M} EST, if the simulation runs.", "green"
        )
        if first < present:
            say(f"Those from {_span(first, present - 1)} stay missing. If you opened an event, cease it by its name:")
            rectified = f"{start_of(present):%Y-%m-%dT%H:%M}"
            say(f"  {self._command(f'administer cease {_event_name(first)} --rectified-at {rectified}')}")
            say("Then `administer preview` shows what each split would change, and `administer decide` chooses one.")

    def resent(self, slots: list[SlotNumber], drops: PriceDrops | None) -> None:
        if slots:
            say(f"Sent the prices of {counted(len(slots), 'interval')}, within {_span(slots[0], slots[-1])}.", "green")
            say("An interval that is administered keeps its administered price.")
        else:
            say("No prices are missing so far.")
        if drops and drops.dropped_since is not None:
            say(f"New prices stay dropped until `{self._command('simulate restore')}`.")

    def stopped(self) -> None:
        say(f"Stopped, so prices will become overdue. `{self._command('simulate')}` goes on, and fills the gap.")

    def _command(self, words: str) -> str:
        return f"gridsettle {words}{self._data_option}"


def _time(slot: SlotNumber) -> str:
    return f"{start_of(slot):%Y-%m-%d %H:%M} EST"


def _span(first: SlotNumber, last: SlotNumber) -> str:
    start, end = start_of(first), start_of(last + 1)
    return f"{start:%Y-%m-%d %H:%M} to {f'{end:%H:%M} EST' if end.date() == start.date() else _time(last + 1)}"


def _event_name(first: SlotNumber) -> str:
    return f"drill-{start_of(first):%m%d-%H%M}"
