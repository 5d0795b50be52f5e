"""Ch. 7, 1.6.3."""

from gridsettle import topics
from gridsettle.messages.outages import OutageRecord
from tests.services.suspension.story import refused
from tests.support.market import instant, slot

UPGRADE = {
    "outage": "upgrade",
    "starts_at": instant("2019-04-10 14:00"),
    "ends_at": instant("2019-04-10 15:00"),
    "disruption": "No market schedules",
    "procedures": "Offers by telephone",
}


def test_participants_are_told_the_disruption_and_the_procedures(market):
    market.accept("outage.announce", "2019-04-10 13:59:59", **UPGRADE, administered_prices=True)
    [notice] = market.latest(topics.NOTICES)
    assert (notice.audience, notice.rule) == ("participants", "Ch. 7, 1.6.3")
    for part in ("14:00:00", "15:00:00", "No market schedules", "Offers by telephone", "will be administered"):
        assert part in notice.message


def test_it_is_announced_ahead(market):
    refused(market.refusal("outage.announce", "14:00:00", **UPGRADE), "too_late", "1.6.3")


def test_it_has_a_length_and_procedures(market):
    no_length = UPGRADE | {"ends_at": UPGRADE["starts_at"]}
    refused(market.refusal("outage.announce", "09:00", **no_length), "invalid", "ends_at")
    refused(market.refusal("outage.announce", "09:00", **UPGRADE | {"procedures": ""}), "invalid", "procedures")


def test_an_announcement_changes_no_price_and_blocks_no_event(market):
    market.accept("outage.announce", "2019-04-10 09:00", **UPGRADE, administered_prices=True)
    market.prices("2019-04-10 15:1", "30.00")
    market.tick("2019-04-10 14:10")
    assert market.methods(15) == {1: "market"}
    market.accept(
        "administration.open", "2019-04-10 14:10", event="e", cause="system_failure", first=slot("2019-04-10 15:2")
    )


def test_it_is_cancelled_once_and_keeps_its_name(market):
    refused(market.refusal("outage.cancel", "09:00", outage="upgrade"), "unknown", "1.6.3")
    market.accept("outage.announce", "2019-04-10 09:00", **UPGRADE)
    assert len(market.latest(topics.ADMINISTRATION, OutageRecord)) == 1
    market.accept("outage.cancel", "2019-04-10 14:59:59", outage="upgrade")
    assert market.latest(topics.ADMINISTRATION, OutageRecord) == []
    assert market.audiences("outage_cancelled") == ["participants"]
    refused(market.refusal("outage.cancel", "14:59:59", outage="upgrade"), "already_cancelled", "1.6.3")
    refused(market.refusal("outage.announce", "14:59:59", **UPGRADE), "conflict", "upgrade")


def test_one_that_is_over_cannot_be_cancelled(market):
    market.accept("outage.announce", "2019-04-10 09:00", **UPGRADE)
    refused(market.refusal("outage.cancel", "15:00", outage="upgrade"), "too_late", "1.6.3")
