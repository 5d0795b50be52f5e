"""Which notices are sent, and to whom."""

import datetime as dt
from types import SimpleNamespace

from gridsettle import topics
from gridsettle.market.market_time import slot_number
from gridsettle.market.numbering import from_to
from gridsettle.messages.deliveries import NamedDestination
from gridsettle.messages.published import Notice
from gridsettle.runtime import serialization
from gridsettle_notifier.news import NewsFinder
from gridsettle_notifier.register import Register
from gridsettle_notifier.sources import publications
from gridsettle_price_publication.overdue import alarm

NOW = dt.datetime(2024, 5, 20, 17, tzinfo=dt.UTC)
ROOM, LIST = NamedDestination(name="room", audience="operator"), NamedDestination(name="list", audience="participants")
ALARM, CLEARED = "Alarm: Prices are overdue (energy market)", "Cleared: Prices are overdue (energy market)"


class Desk:
    """The notifier's decisions, with lists in place of its topics."""

    def __init__(self, clock="wall"):
        self.clock, self.topic, self.journal = clock, [], []
        self.start(ROOM, LIST)

    def start(self, *named):
        self.named, self.register = named, Register()
        for record in self.journal:
            self.register.note(record)
        self.finder = NewsFinder("deployment", self.clock, self.register.handled)
        sent = self.take([news for notices in self.topic for news in self.finder.take(notices, NOW)])
        self.record([*self.register.stranded(named), self.register.listing(named, running=True)])
        return sent

    def publish(self, *notices):
        self.topic.append(notices)
        return self.take(self.finder.take(notices, NOW))

    def titles(self, *notices):
        return [each.title for each in self.publish(*notices)]

    def take(self, found):
        self.record(deliveries := self.register.address(found, self.named, NOW))
        return [each for each in deliveries if each.is_outstanding]

    def record(self, records):
        for record in records:
            self.journal.append(record)
            self.register.note(record)


def overdue(interval, day="2024-05-20", market="energy"):
    first = slot_number(dt.date.fromisoformat(day), 9, interval)
    return alarm(market, from_to(first, first))


def administered(hour, day="2024-05-20", message="Administered."):
    return Notice(kind="prices_administered", subject="energy", reference=f"{day} hour {hour}", message=message)


def opened(name, at=NOW):
    return Notice(kind="event_opened", subject=name, reference=name, at=at, message="Opened.")


def gone(notice):
    return Notice(**notice.model_dump(include=set(Notice.IDENTITY)), status="withdrawn")


def test_a_notice_is_sent_once_however_often_it_is_revised_or_read_again():
    desk = Desk()
    assert [each.destination for each in desk.publish(administered(9))] == ["list"]
    assert desk.publish(administered(9, message="And interval 2.")) == []
    assert desk.start(ROOM, LIST) == []
    desk.topic.clear()  # It was lost, and a rebuild publishes it again from revision 1.
    assert desk.start(ROOM, LIST) == desk.publish(administered(9)) == []
    assert desk.publish(gone(administered(9))) == []


def test_an_alarm_that_clears_and_comes_back_is_new():
    desk = Desk()
    sent = [*desk.publish(overdue(1)), *desk.publish(gone(overdue(1)))]
    desk.start(ROOM, LIST)
    sent += desk.publish(overdue(1))
    key = sent[0].notice
    assert [(each.id, each.title, each.destination) for each in sent] == [
        (f"{key}-1", ALARM, "room"),
        (f"{key}-1-cleared", CLEARED, "room"),
        (f"{key}-2", ALARM, "room"),
    ]
    assert "from 2024-05-20 hour 9" in sent[1].body and "08:00" in sent[1].body


def test_a_gap_that_shrinks_is_one_alarm_across_a_restart():
    desk = Desk()
    assert desk.titles(overdue(1)) == [ALARM]
    assert desk.titles(overdue(2), gone(overdue(1))) == []
    assert desk.start(ROOM, LIST) == desk.titles(overdue(3), gone(overdue(2))) == []
    assert desk.titles(gone(overdue(3))) == [CLEARED]


def test_another_gap_or_another_market_is_another_alarm():
    desk = Desk()
    assert len(desk.titles(overdue(1), overdue(1, market="reserve"))) == 2
    assert desk.titles(overdue(7)) == [ALARM]
    assert desk.titles(gone(overdue(7))) == [CLEARED]


def test_one_event_s_alarm_does_not_stand_for_the_next_one_s():
    desk = Desk()
    first, second = (
        Notice(kind="price_lacking", subject="energy", reference=name, audience="operator")
        for name in ("event E1", "event E2")
    )
    desk.publish(first)
    assert [(each.reference, each.cleared) for each in desk.publish(second, gone(first))] == [
        ("event E2", False),
        ("event E1", True),
    ]


def test_the_gaps_of_history_are_one_alarm_and_hide_no_present_one():
    desk = Desk()
    assert [title for day in range(1, 29) for title in desk.titles(overdue(1, f"2021-02-{day:02}"))] == [ALARM]
    assert desk.titles(overdue(1), gone(overdue(1, "2021-02-28"))) == [ALARM]
    assert desk.titles(overdue(1, "2021-03-01")) == []
    assert desk.titles(gone(overdue(1))) == [CLEARED]


def test_an_event_s_hours_share_a_message_and_old_hours_have_none():
    desk = Desk()
    hours = [administered(9, day, f"Of {day}.") for day in ("2024-05-12", "2024-05-13", "2024-05-14")]
    event, together = desk.publish(opened("E1"), *hours)
    assert event.title == "Event opened (E1)" and together.body.startswith("Of 2024-05-13.\n\nOf 2024-05-14.\n\nTo:")
    assert [each.status for each in desk.journal[-3:]] == ["not_sent", "waiting", "included"]


def test_an_old_act_that_an_upgrade_first_publishes_is_not_sent_on_either_clock():
    old = opened("E0", dt.datetime(2019, 4, 1, tzinfo=dt.UTC))
    assert Desk().publish(old) == []
    desk = Desk("messages")
    assert len(desk.publish(opened("E1", dt.datetime(2019, 6, 1, tzinfo=dt.UTC)))) == 1
    assert desk.publish(old) == []


def test_the_first_start_sends_no_history_nor_the_end_of_an_alarm_that_it_never_told():
    desk = Desk()
    desk.journal.clear()
    desk.topic += [[opened("E1")], [overdue(1)]]
    assert desk.start(ROOM, LIST) == desk.publish(gone(overdue(1))) == []
    assert len(desk.publish(opened("E2"))) == 1


def test_what_was_issued_while_it_was_down_goes_to_the_old_destinations_alone():
    desk, new = Desk(), NamedDestination(name="north", audience="participant North")
    desk.topic += [[opened("E1")], [overdue(1)], [gone(overdue(1))]]
    sent = [(each.destination, each.title) for each in desk.start(ROOM, LIST, new)]
    assert sent == [("list", "Event opened (E1)"), ("room", ALARM), ("room", CLEARED)]
    assert [each.destination for each in desk.publish(opened("E2"))] == ["list", "north"]


def test_a_name_that_passes_to_another_participant_is_not_sent_the_first_one_s_notices():
    desk, own = Desk(), opened("E1").model_copy(update={"audience": "participant North"})
    desk.start(NamedDestination(name="desk", audience="participant North"))
    assert len(desk.publish(own)) == 1
    desk.topic.append([own.model_copy(update={"reference": "later"})])
    assert desk.start(NamedDestination(name="desk", audience="participant South")) == []
    assert desk.register.owed["desk"] == {}


def test_records_are_grouped_by_their_transactions():
    notices = {0: overdue(1), 2: overdue(2), 3: gone(overdue(1)), 4: gone(overdue(2))}
    headers = [serialization.FORMAT_HEADER]
    records = [
        SimpleNamespace(offset=offset, timestamp=0, value=serialization.value_of(notice), headers=headers)
        for offset, notice in notices.items()
    ]
    grouped = [together for together, _ in publications(topics.NOTICES, records)]
    assert grouped == [[notices[0]], [notices[2], notices[3]], [notices[4]]]
