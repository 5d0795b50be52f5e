"""What an upload is said to do, against what the services have published."""

from types import SimpleNamespace

from gridsettle import topics
from gridsettle.documents.price_report import Conventions
from gridsettle.runtime import views
from gridsettle_client.price_reports import read_price_report
from gridsettle_console.price_reports.comparing import compare
from gridsettle_console.price_reports.findings import findings_of
from tests.support.price_scenes import DAY, hourly, open_event

HOURLY, FIVE_MINUTE = "date,hour,HOEP,revision", "date,hour,interval,energy price,revision"


def upload(market, *rows, **conventions):
    """Says what it would do, and then sends it."""
    published = (topics.PRICES, topics.ADMINISTRATION, topics.PERIODS)
    latest = SimpleNamespace(find=lambda kind, *_: [each for topic in published for each in market.latest(topic, kind)])
    report = read_price_report("\n".join(rows).encode(), Conventions(**conventions), market.rulebook)
    comparison = compare(report.lines, latest)
    findings = findings_of("a report", report, comparison, views.UnpricedView(), latest)
    market.send(*(line.fact.model_dump_json().encode() for line in comparison.to_send))
    return findings


def changes(findings):
    return [(each.interval, each.product, str(each.before), str(each.after)) for each in findings.revisions]


def test_a_conflicting_line_is_held_back_so_that_the_published_price_stays(market):
    market.load(f"{DAY} 9", {"energy": "40"})
    findings = upload(market, HOURLY, f"{DAY},9,41,0", f"{DAY},10,42,0")
    assert ([each.place for each in findings.refusals], findings.new, findings.needs_consent) == (["row 2"], 1, False)
    assert (hourly(market, f"{DAY} 9"), hourly(market, f"{DAY} 10")) == ("40.00", "42.00")


def test_an_hourly_price_does_not_revise_an_hour_that_has_its_twelve(market):
    market.prices(f"{DAY} 9", "30")
    findings = upload(market, HOURLY, f"{DAY},9,41,7")
    assert (findings.unused, findings.revised, hourly(market, f"{DAY} 9")) == (1, 0, "30.00")


def test_five_minute_prices_that_displace_a_loaded_price_are_a_revision(market):
    market.load(f"{DAY} 9", {"energy": "40"})
    market.prices(f"{DAY} 9:1", "42")
    findings = upload(market, FIVE_MINUTE, *(f"{DAY},9,{interval},30,0" for interval in range(2, 13)))
    assert (changes(findings), hourly(market, f"{DAY} 9")) == ([(None, "energy", "40.00", "31.00")], "31.00")


def test_a_revised_source_counts_its_copies_and_the_product_that_it_drops(market):
    market.prices(f"{DAY} 8:12", "30", r10S="3")
    open_event(market, f"{DAY} 09:00", f"{DAY} 9:1", f"{DAY} 08:15")
    findings = upload(market, FIVE_MINUTE, f"{DAY},8,12,35,1")
    assert changes(findings) == [(12, "energy", "30.00", "35.00"), (12, "10S", "3.00", "None")]
    assert findings.repriced_intervals == 3


def test_an_ambiguous_date_asks_for_the_forms_choice(market):
    [refusal] = upload(market, HOURLY, "4/5/2019,1,40,0").refusals
    assert refusal.reason.endswith("choose the order of dates")
    upload(market, HOURLY, "4/5/2019,1,40,0", date_order="dmy")
    assert hourly(market, "2019-05-04 1") == "40.00"


def test_nothing_but_prices_is_taken(market):
    findings = upload(market, '{"type": "period.close", "id": "c", "period": "2019-04", "at": "2019-05-01T00:00:00Z"}')
    assert (findings.records, [each.place for each in findings.refusals], market.sent) == (0, ["line 1"], [])


def test_timestamps_are_read_as_the_form_says_and_the_advice_names_its_fields(market):
    rows = "timestamp,HOEP,colour", f"{DAY} 12:00,40,red", f"{DAY} 13:00,41,red"
    assert "choose the time zone" in upload(market, *rows, timestamps="start").refusals[0].reason
    assert "choose what a timestamp marks" in upload(market, *rows, time_zone="UTC").refusals[0].reason
    assert upload(market, *rows, time_zone="Mars").refusals[0].reason.startswith("the time zone 'Mars' is not")
    findings = upload(market, *rows, time_zone="UTC", timestamps="start")
    assert hourly(market, f"{DAY} 8") == "40.00"
    assert [note.what for note in findings.notes if note.action == "passed over"] == ["column C ('colour')"]


def test_a_retraction_is_shown_as_the_loss_of_each_price_and_needs_consent(market):
    market.prices(f"{DAY} 8:12", "30", r10S="3")
    open_event(market, f"{DAY} 09:00", f"{DAY} 9:1", f"{DAY} 08:15")
    findings = upload(market, f"{FIVE_MINUTE},retracted", f"{DAY},8,12,30,1,yes", f"{DAY},7,1,30,1,yes")
    assert changes(findings) == [(12, "energy", "30.00", "None"), (12, "10S", "3.00", "None")]
    assert (findings.new, findings.repriced_intervals, findings.needs_consent) == (0, 3, True)
    assert market.rows("prices.csv") == []


def test_a_retraction_whose_revision_is_not_higher_is_held_back(market):
    for number in (8, 9, 10):
        market.load(f"{DAY} {number}", {"energy": "40"}, revision=1)
    findings = upload(market, f"{HOURLY},retracted", f"{DAY},8,40,0,yes", f"{DAY},9,40,1,yes", f"{DAY},10,40,2,yes")
    assert (findings.older, findings.refused, changes(findings)) == (1, 1, [(None, "energy", "40.00", "None")])
    assert [hourly(market, f"{DAY} {number}") for number in (8, 9, 10)] == ["40.00", "40.00", None]
