"""What has been dealt with, and what each destination is still owed. All of it follows from `operator.deliveries`."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from gridsettle.messages.deliveries import OPERATOR, Delivery, Destinations, NamedDestination, audience_name
from gridsettle_notifier import letters
from gridsettle_notifier.news import RECENT_DAYS, News

_BEFORE_THE_FIRST_START = "It was issued before the notifier first ran."
_OLD = f"It is about a day more than {RECENT_DAYS} days before it was issued, so it was not sent."
_REMOVED = "Its destination was removed before it arrived."


class Register:
    def __init__(self) -> None:
        self.listed: Destinations | None = None
        """None until the first start has passed over the history."""
        self.handled: dict[str, set[str]] = {}
        """By the id of the news, the destinations that it was addressed to."""
        self.owed: defaultdict[str, dict[str, Delivery]] = defaultdict(dict)
        """By destination and id, the earliest first."""

    def note(self, record: Delivery | Destinations) -> None:
        if isinstance(record, Destinations):
            self.listed = record
            return
        self.handled.setdefault(record.id, set()).add(record.destination)
        if record.is_outstanding:
            self.owed[record.destination][record.id] = record
        else:
            self.owed[record.destination].pop(record.id, None)

    def address(self, found: Sequence[News], usable: Collection[NamedDestination], now: dt.datetime) -> list[Delivery]:
        """At least one record for each, so that it is never news again.

        A destination gets only what is taken up after it was listed, which is why a new one is sent no history.
        """
        listed = [each for each in self.listed.destinations if each in usable] if self.listed else []
        addressed: dict[str, set[str]] = {}
        records = []
        for news in found:
            to = [each for each in listed if each.gets(news.notice.audience)]
            if news.clears:
                told = addressed.get(news.clears) or self.handled.get(news.clears, set())
                to = [each for each in to if each.name in told]
            deliveries = list(self._deliveries(news, to, now))
            addressed[news.id] = {each.destination for each in deliveries}
            records += deliveries
        return records

    def _deliveries(self, news: News, to: list[NamedDestination], now: dt.datetime) -> Iterator[Delivery]:
        notice = news.notice
        about = notice.model_dump(include={"kind", "subject", "reference", "audience"})
        blank = Delivery(id=news.id, notice=news.key, cleared=bool(news.clears), taken_at=now, revision=1, **about)
        if news.included_in:
            yield blank.model_copy(update={"status": "included", "included_in": news.included_in})
        elif reason := self._why_not(news, to):
            yield blank.model_copy(update={"status": "not_sent", "reason": reason})
        else:
            text = {"title": letters.title_of(news), "body": letters.body_of(news)}
            for each in to:
                yield blank.model_copy(update={"destination": each.name, "destination_audience": each.audience, **text})

    def _why_not(self, news: News, to: list[NamedDestination]) -> str | None:
        if self.listed is None:
            return _BEFORE_THE_FIRST_START
        if news.is_old and news.notice.audience != OPERATOR:
            return _OLD
        return None if to else f"There was no destination for {audience_name(news.notice.audience)}."

    def stranded(self, usable: Collection[NamedDestination]) -> list[Delivery]:
        """Ends what is owed to a name that is gone, or that is now another audience's and must not get it."""
        return [
            revised(each, status="not_sent", reason=_REMOVED)
            for queue in self.owed.values()
            for each in queue.values()
            if NamedDestination(name=each.destination, audience=each.destination_audience) not in usable
        ]

    def listing(self, usable: Sequence[NamedDestination], running: bool) -> Destinations:
        revision = self.listed.revision + 1 if self.listed else 1
        return Destinations(revision=revision, destinations=tuple(usable), running=running)


def revised(delivery: Delivery, **changes: object) -> Delivery:
    return delivery.model_copy(update={"revision": delivery.revision + 1, **changes})
