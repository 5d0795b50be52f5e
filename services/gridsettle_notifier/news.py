"""Which of the records on a topic are news. The same records always give the same news, with the same ids."""

import datetime as dt
from collections import Counter
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field

from gridsettle.market.market_time import day_at
from gridsettle.market.vocabulary import ClockMode
from gridsettle.messages.deliveries import OPERATOR, key_of
from gridsettle.messages.published import Notice

RECENT_DAYS = 7
"""Our default. A notice about an earlier day comes from loading history, or from settling it again."""


@dataclass
class News:
    """A notice that has been issued or has come back, or the end of an alarm."""

    id: str
    key: str
    notice: Notice
    is_old: bool = False
    clears: str | None = None
    """The id of the alarm that has ended."""
    included_in: str | None = None
    """The id of the news whose message stands for this too."""
    also: list[Notice] = field(default_factory=list)
    """The notices that were issued together with this one, and share its message."""


@dataclass
class _Alarm:
    """It lasts while any of its notices stands."""

    raised: News
    standing: set[str]

    def covers(self, news: News, withdrawn: set[str], sounded_now: set[str]) -> bool:
        """A gap that shrinks is published as a new notice in place of the old, and is still the same alarm.

        All the gaps in history are one alarm, and a present fault never hides behind that.
        """
        if _matter(news.notice) != _matter(self.raised.notice):
            return False
        if self.raised.is_old:
            return news.is_old
        has_moved = bool(self.standing & withdrawn and news.notice.trading_day)
        return has_moved or (self.raised.id in sounded_now and not news.is_old)


def _matter(notice: Notice) -> tuple[str, str, str]:
    return notice.kind, notice.subject, notice.audience


class NewsFinder:
    def __init__(self, deployment_id: str, clock: ClockMode, handled: Container[str]) -> None:
        """`handled` holds the ids of the news that has been dealt with, which is not given again."""
        self._deployment_id = deployment_id
        self._clock = clock
        self._handled = handled
        self._times_raised: Counter[str] = Counter()
        self._standing: set[str] = set()
        self._alarms: list[_Alarm] = []
        self._today = dt.date.min

    def take(self, notices: Sequence[Notice], published_at: dt.datetime) -> list[News]:
        """These were published together, so none is there twice."""
        known = [published_at] if self._clock == "wall" else [notice.at for notice in notices if notice.at]
        self._today = max([self._today, *map(day_at, known)])
        keyed = {key_of(notice, self._deployment_id): notice for notice in notices}
        withdrawn = {key for key, notice in keyed.items() if notice.status == "withdrawn"}
        raised = [
            self._raise(key, each) for key, each in keyed.items() if not (key in withdrawn or key in self._standing)
        ]
        self._standing -= withdrawn
        self._sound([each for each in raised if each.notice.audience == OPERATOR], withdrawn)
        fresh = [each for each in raised if each.id not in self._handled]
        _gather([each for each in fresh if each.notice.audience != OPERATOR and not each.notice.at and not each.is_old])
        return [*fresh, *(each for each in self._clear(withdrawn) if each.id not in self._handled)]

    def _raise(self, key: str, notice: Notice) -> News:
        self._standing.add(key)
        self._times_raised[key] += 1
        day = day_at(notice.at) if notice.at else notice.trading_day or self._today
        return News(f"{key}-{self._times_raised[key]}", key, notice, is_old=(self._today - day).days > RECENT_DAYS)

    def _sound(self, raised: list[News], withdrawn: set[str]) -> None:
        sounded_now: set[str] = set()
        for news in raised:
            if alarm := next((each for each in self._alarms if each.covers(news, withdrawn, sounded_now)), None):
                alarm.standing.add(news.key)
                news.included_in = alarm.raised.id
                if alarm.raised.id in sounded_now:
                    alarm.raised.also.append(news.notice)
            else:
                self._alarms.append(_Alarm(news, {news.key}))
                sounded_now.add(news.id)

    def _clear(self, withdrawn: set[str]) -> Iterator[News]:
        for alarm in self._alarms:
            alarm.standing -= withdrawn
        ended = [alarm.raised for alarm in self._alarms if not alarm.standing]
        self._alarms = [alarm for alarm in self._alarms if alarm.standing]
        return (News(f"{each.id}-cleared", each.key, each.notice, clears=each.id) for each in ended)


def _gather(found: list[News]) -> None:
    """An event that is opened after the fact gives a notice for each of its hours, all at once."""
    firsts: dict[tuple[str, str, str], News] = {}
    for news in found:
        if (first := firsts.setdefault(_matter(news.notice), news)) is not news:
            news.included_in = first.id
            first.also.append(news.notice)
