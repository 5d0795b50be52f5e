"""Events are planted by the real services, and the search gets only the prices that they publish."""

import datetime as dt
import json
from decimal import Decimal
from pathlib import Path
from random import Random

import pytest

from benchmarks import planted_events
from benchmarks.planted_events import EARLIER_ORDER, Planted, facts_around, five_minute_reports, hourly_report
from gridsettle.market.market_time import hour_number, hour_of, hour_parts, slot_number
from gridsettle.market.money import dollars
from gridsettle_analysis import CannotRun, MalformedInput, find_events, settle
from gridsettle_files.readers import read_inputs
from tests.tools.analysis.helpers import read_csv, run

DAY = dt.date(2021, 6, 15)
NOON = slot_number(DAY, 13, 1)
LONG = Planted(NOON + 5, NOON + 104)
SUSPENSION = Planted(NOON, NOON + 59, is_suspension=True)


def history(day=DAY):
    dice, noon = Random(1), hour_number(day, 13)
    ranges = {"energy": (1000, 9000), "10S": (20, 1500), "10N": (20, 900), "30R": (20, 600)}
    return {hour: {p: dice.randint(*r) for p, r in ranges.items()} for hour in range(noon - 600, noon + 300)}


def loaded(prices, **more):
    def fact(hour, cents):
        day, ending = hour_parts(hour)
        by_product = {product: dollars(each) for product, each in cents.items()}
        return {"type": "hourly_prices.loaded", "date": day, "hour": ending, "prices": by_product, **more}

    return [fact(hour, cents) for hour, cents in prices.items()]


def plant(*planted, rulebook=None):
    facts = facts_around(planted, history(hour_parts(hour_of(planted[0].first))[0]), Random(2))
    settled = settle(facts, [command for each in planted for command in each.commands()], rulebook=rulebook)
    assert not settled.refused.rows
    return settled


def reports(settled, marks=False):
    return hourly_report(settled) + five_minute_reports(settled, marks)


def ends(found):
    return [(span.first.number, span.last.number, span.markets, span.kind == "suspension") for span in found.spans]


def told(found):
    return " ".join(sentence for span in found.spans for _, sentence in span.sentences())


def saved(messages, name="prices.jsonl"):
    Path(name).write_text("".join(f"{json.dumps(message, default=str)}\n" for message in messages))
    return name


def at(messages, slot):
    day, hour = hour_parts(hour_of(slot))
    return next(m for m in messages if (m["date"], m["hour"], m.get("interval")) == (day, hour, None))


@pytest.fixture
def earlier_order():
    Path("earlier.toml").write_text(EARLIER_ORDER)
    return "earlier.toml"


@pytest.fixture(scope="module")
def long_event():
    return plant(LONG)


@pytest.mark.parametrize("markets", [("energy", "reserve"), ("energy",), ("reserve",)])
@pytest.mark.parametrize("planted", [LONG, SUSPENSION, Planted(NOON, NOON + 95), Planted(NOON + 7, NOON + 700)])
def test_hourly_prices_show_a_long_event_or_a_suspension_to_the_interval(planted, markets):
    planted = planted._replace(markets=markets)
    found = find_events(hourly_report(plant(planted)))
    assert ends(found) == [planted[:4]]
    assert set(found.prices.column("difference")) - {None} == {0}


@pytest.mark.parametrize("marks", [False, True])
@pytest.mark.parametrize("is_earlier", [False, True])
@pytest.mark.parametrize(
    "planted",
    [
        Planted(NOON + 3, NOON + 40, forward=17),
        Planted(NOON + 3, NOON + 50),
        Planted(NOON + 3, NOON + 55),
        LONG._replace(markets=("reserve",)),
        SUSPENSION._replace(first=NOON + 7),
    ],
)
def test_the_draft_gives_every_five_minute_price_and_its_method(planted, is_earlier, marks, earlier_order):
    rulebook = earlier_order if is_earlier else None
    settled = plant(planted, rulebook=rulebook)
    found = find_events(published := reports(settled, marks), rulebook=rulebook, out="draft.yaml")
    again = settle(published, "draft.yaml", rulebook=rulebook)
    assert (again.refused.rows, again.pending.rows) == ((), ())
    assert [row[:6] for row in again.prices.rows] == [row[:6] for row in settled.prices.rows]
    assert [span.confidence == "certain" for span in found.spans] == [marks]
    if marks or planted.last - planted.first >= 48:  # An ordinary repeat beside a short event looks like a copy.
        assert again.prices.column("method") == settled.prices.column("method")


def test_averages_skip_the_hours_of_what_was_found_earlier_and_the_commands_are_in_time():
    planted = [LONG, Planted(NOON + 288, NOON + 347, is_suspension=True), Planted(NOON + 570, NOON + 680)]
    published = hourly_report(settled := plant(*planted))
    found = find_events(published)
    assert ends(found) == [each[:4] for each in planted]
    again = settle(published, found.commands)
    assert not again.refused.rows
    assert set(again.hourly_prices.rows) < set(settled.hourly_prices.rows)


def test_events_of_the_two_markets_may_overlap():
    planted = [LONG._replace(markets=("energy",)), Planted(NOON + 36, NOON + 83, ("reserve",), is_suspension=True)]
    commands = sorted((command for each in planted for command in each.commands()), key=lambda each: each["at"])
    found = find_events(published := hourly_report(settle(facts_around(planted, history(), Random(2)), commands)))
    assert ends(found) == [each[:4] for each in planted]
    assert not settle(published, found.commands).refused.rows


def test_the_next_day_shows_that_a_suspension_began_within_an_hour():
    found = find_events(hourly_report(plant(Planted(NOON + 6, NOON + 359, is_suspension=True))))
    assert ends(found) == [(NOON + 11, NOON + 359, ("energy", "reserve"), True)]
    assert "Any from 2021-06-15 hour 13 interval 2 to 2021-06-15 hour 13 interval 12 fits" in told(found)


def test_an_unseen_event_on_a_like_day_does_not_break_a_suspension_in_two():
    suspension = Planted(NOON + 240, NOON + 359, is_suspension=True)
    found = find_events(hourly_report(plant(Planted(NOON + 2, NOON + 8), suspension)))
    assert ends(found) == [suspension[:4]]
    assert "2021-06-16 hour 13 is the average only if one like day is left out" in told(found)
    assert {row["hour"] for row in found.prices if row["difference"]} == {13}


def test_an_event_in_the_other_order_is_found_and_the_parameter_is_named(earlier_order):
    found = find_events(reports(plant(LONG, rulebook=earlier_order)))
    assert ends(found) == [LONG[:4]]
    assert "`average_between_copies_from = 2021-06-16`" in told(found)
    assert any(found.prices.column("difference"))


def test_a_long_event_is_found_with_no_like_days_which_are_then_asked_for(long_event):
    found = find_events(five_minute_reports(long_event))
    assert ends(found) == [LONG[:4]]
    assert "like days 2021-06-09, 2021-06-10, 2021-06-11 and 2021-06-14" in told(found)


def test_a_reserve_price_may_be_a_cent_off_and_the_table_shows_it(long_event):
    published = hourly_report(long_event)
    at(published, NOON + 48)["prices"]["10N"] -= Decimal("0.01")
    found = find_events(published)
    assert ends(found) == [LONG[:4]]
    differing = [(row["hour"], row["product"], str(row["difference"])) for row in found.prices if row["difference"]]
    assert differing == [(17, "10N", "0.01")]


def test_a_later_revision_is_the_one_that_is_searched(long_event):
    noon = hour_of(NOON)
    corrections = loaded({hour: history()[hour] for hour in range(noon, noon + 10)}, revision=1)
    assert not find_events(corrections, hourly_report(long_event)).spans


def test_one_hour_that_equals_its_average_is_no_event():
    published = hourly_report(plant(Planted(NOON, NOON + 11, ("energy",), is_suspension=True)))
    assert not find_events(published).spans


@pytest.mark.parametrize("cents", [0, -300, 1435])
def test_a_market_at_rest_is_no_event(cents):
    prices = history()
    for hour in prices:
        if hour % 24 < 7:
            prices[hour] = {"energy": cents, "10S": 20, "10N": 20, "30R": 20}
    assert not find_events(loaded(prices)).spans


def intervals(cents):
    def fact(slot, price):
        day, hour = hour_parts(hour_of(slot))
        when = {"date": day, "hour": hour, "interval": slot % 12 + 1}
        return {"type": "prices.calculated", **when, "prices": {"Ontario": {"energy": dollars(price)}}}

    return [fact(NOON + number, price) for number, price in enumerate(cents)]


@pytest.mark.parametrize(
    ("run_of_prices", "elsewhere", "is_found"),
    [([777] * 13, [], True), ([777] * 4, [], False), ([0] * 13, [], False), ([777] * 13, [777] * 5, False)],
)
def test_a_run_counts_only_if_it_is_long_and_the_market_does_not_rest_there(run_of_prices, elsewhere, is_found):
    found = find_events(intervals([*range(100, 140), *run_of_prices, *range(200, 240), *elsewhere]))
    assert ends(found) == [(NOON + 41, NOON + 52, ("energy",), False)] * is_found


def test_a_run_is_no_copy_if_one_zone_moves():
    published = intervals([*range(100, 140), *[777] * 13, *range(200, 240)])
    for number, fact in enumerate(published):
        fact["prices"]["Michigan"] = {"energy": number}
    assert not find_events(published).spans


def test_marks_show_an_event_too_short_for_its_prices_to():
    planted = Planted(NOON + 4, NOON + 6, ("energy",), forward=1)
    found = find_events(reports(plant(planted), marks=True))
    assert ends(found) == [planted[:4]]
    assert [command["forward"] for command in found.commands if "forward" in command] == [1]


@pytest.mark.parametrize("hours", [(13, 21), (17,), range(13, 20), range(15, 22)])
def test_the_marked_reports_of_some_of_its_hours_do_not_cut_an_event_into_pieces(long_event, hours):
    some = [m for m in five_minute_reports(long_event, marks=True) if m["date"] == DAY and m["hour"] in hours]
    found = find_events(hourly_report(long_event), some)
    assert (ends(found), found.spans[0].confidence) == ([LONG[:4]], "certain")


def test_the_reports_that_are_asked_for_leave_nothing_lacking(long_event):
    asked_for = [m for m in five_minute_reports(long_event, marks=True) if m["date"] == DAY and m["hour"] in (13, 21)]
    found = find_events(published := hourly_report(long_event) + asked_for)
    assert found.spans[0].lacks == ()
    assert settle(published, found.commands).hourly_prices.rows == long_event.hourly_prices.rows


def test_prices_in_conflict_are_told_of(long_event):
    found = find_events(hourly_report(long_event), loaded({hour_of(NOON) + 4: {"energy": 1}}))
    assert "given twice and differ. They lie in 1 hour, from 2021-06-15 hour 17" in found.remarks[-1]
    assert ends(found) == [LONG[:4]]


def test_marked_prices_that_fit_no_method_are_listed_and_not_drafted():
    published = intervals(range(100, 140))
    for fact in published[12:24]:
        fact["administered"] = ["energy"]
    found = find_events(published, out="draft.yaml")
    [span] = found.spans
    assert (span.kind, span.intervals, span.confidence, span.drafted, found.commands) == (
        "marked",
        12,
        "certain",
        False,
        (),
    )
    assert "# Not drafted. Prices marked as administered in the energy market" in Path("draft.yaml").read_text()


@pytest.mark.parametrize(
    "planted", [Planted(NOON + 2, NOON + 40), LONG._replace(markets=("reserve",)), Planted(NOON + 2, NOON + 400)]
)
def test_hourly_marks_give_one_span_in_those_hours_whose_draft_changes_no_price(planted):
    found = find_events(hourly_report(plant(planted), marks=True))
    [span] = found.spans
    assert (hour_of(span.first.number), hour_of(span.last.number)) == (hour_of(planted.first), hour_of(planted.last))
    assert (span.markets, span.confidence) == (planted.markets, "certain")
    assert set(found.prices.column("difference")) - {None} == {0}


def test_days_that_were_repeated_under_the_older_rule_are_told_and_not_drafted():
    prices, noon = history(day := dt.date(2003, 3, 4)), hour_number(day, 13)
    prices |= {hour: prices[hour - 24 * (7 if hour < noon + 12 else 2)] for hour in range(noon, noon + 36)}
    found = find_events(loaded(prices))
    assert [(span.kind, span.intervals, len(span.evidence)) for span in found.spans] == [("older_rule", 36 * 12, 2)]
    assert not found.commands


def test_averages_before_the_rule_held_are_told_and_not_drafted():
    Path("always.toml").write_text("administration_from = 2000-01-01")
    early = Planted(first := slot_number(dt.date(2003, 3, 4), 13, 1), first + 59, is_suspension=True)
    found = find_events(hourly_report(plant(early, rulebook="always.toml")))
    assert (ends(found), found.spans[0].drafted, found.commands) == ([early[:4]], False, ())


def test_events_more_than_twenty_years_apart_are_all_accepted():
    early = SUSPENSION._replace(first=(first := slot_number(dt.date(2004, 10, 5), 13, 1)), last=first + 59)
    late = SUSPENSION._replace(first=(first := slot_number(dt.date(2025, 2, 5), 13, 1)), last=first + 59)
    found = find_events(published := hourly_report(plant(early)) + hourly_report(plant(late)))
    assert len(found.spans) == 2
    assert not settle(published, found.commands).refused.rows


@pytest.mark.parametrize("draft", ["draft.yaml", "new/draft.jsonl"])
@pytest.mark.parametrize(("more", "priced"), [((), range(16, 19)), (("--infer-sources",), range(14, 21))])
def test_what_the_draft_prices_from_the_hourly_report_alone(long_event, draft, more, priced):
    ran = run("find-events", saved(hourly_report(long_event)), "--out", draft, *more)
    assert "five-minute prices of 2021-06-15 hour 13 interval 5 and 2021-06-15 hour 21 interval 10" in ran.text
    assert "not checked against the operator's notice" in " ".join(Path(draft).read_text().split())
    run("replay", "prices.jsonl", draft, "--out", "results")
    assert not read_csv("results/refused.csv")
    rows = [row for row in read_csv("results/hourly_prices.csv") if row["administered"] == "true"]
    assert sorted({int(row["hour"]) for row in rows}) == list(priced)
    published = {
        (str(row["hour"]), row["product"], str(row["price"])) for row in long_event.hourly_prices if row["date"] == DAY
    }
    assert {(row["hour"], row["product"], row["price"]) for row in rows} < published


def test_json_has_one_object_a_line_and_nothing_else(long_event):
    ran = run("find-events", saved(hourly_report(long_event)), "--json", "--out", "draft.yaml")
    [span] = ran.json
    assert (span["kind"], span["first"]) == ("event", {"date": "2021-06-15", "hour": 13, "interval": 6})
    assert {price["difference"] for price in span["prices"]} == {"0.00", None}
    assert "Wrote the draft" in ran.err
    ran = run("find-events", saved(loaded(history())), "--json")
    assert (ran.out, "found nothing" in ran.err) == ("", True)


def test_the_printed_table_is_cut_short_but_keeps_every_difference(long_event):
    published = reports(long_event)
    [fact] = [m for m in published if (m["date"], m["hour"], m.get("interval")) == (DAY, 17, 4)]
    fact["prices"]["Ontario"]["energy"] += Decimal("0.03")
    brief, whole = (run("find-events", saved(published), *more) for more in ((), ("--all",)))
    assert "2021-06-15/17/4" in brief.text
    assert " -0.03 " in brief.text
    assert ("Michigan" in brief.text, "Michigan" in whole.text) == (False, True)


@pytest.mark.parametrize("draft", ["draft.yaml", "draft.jsonl"])
def test_an_unedited_draft_gives_way_to_an_empty_one_and_an_edited_one_only_by_force(long_event, draft):
    with_event, without = saved(hourly_report(long_event)), saved(loaded(history()), "quiet.jsonl")
    run("find-events", with_event, "--out", draft)
    written = Path(draft).read_text()
    assert f"The earlier content of {draft} was replaced" in run("find-events", without, "--out", draft).text
    assert "0 refused, 0 malformed" in run("replay", without, draft, "--out", "results").text
    assert not read_csv("results/prices.csv")
    Path(draft).write_text(edited := written.replace("system_failure", "planned_outage"))
    assert "add --force" in run("find-events", without, "--out", draft, status=2).err
    assert Path(draft).read_text() == edited
    run("find-events", with_event, "--out", draft, "--force")
    assert Path(draft).read_text() == written


def test_a_draft_in_the_folder_is_not_searched_and_no_named_input_is_replaced(long_event):
    Path("inputs").mkdir()
    prices = saved(hourly_report(long_event), "inputs/prices.jsonl")
    first, second = (find_events("inputs", out="inputs", infer_sources=True) for _ in range(2))
    assert (first.file, first.spans) == (Path("inputs/events.yaml"), second.spans)
    with pytest.raises(CannotRun, match="which is being read"):
        find_events(prices, out=prices, force=True)


def test_malformed_input_is_named_and_input_with_no_price_is_refused(long_event):
    published = [*hourly_report(long_event), {"type": "hourly_prices.loaded", "date": DAY, "hour": 25, "prices": {}}]
    with pytest.raises(MalformedInput, match="hour"):
        find_events(published)
    ran = run("find-events", saved(published), "--json", status=1)
    assert (len(ran.json), f"prices.jsonl:{len(published)}: hour" in ran.err) == (1, True)
    assert "holds no prices" in run("find-events", saved(LONG.commands()), status=2).err


@pytest.mark.needs_shared
def test_the_real_event_of_2018_and_nothing_else(shared_folder):
    found = find_events(report := shared_folder / "data/event-2018", infer_sources=True)
    day = dt.date(2018, 7, 5)
    assert ends(found) == [(slot_number(day, 8, 12), slot_number(day, 16, 6), ("energy", "reserve"), False)]
    assert "24 of 28 prices exactly, and the others within $0.01" in told(found)
    settled = settle(report, found.commands)
    hoeps = [str(row["price"]) for row in settled.hourly_prices if row["administered"] and row["product"] == "energy"]
    assert (hoeps, settled.refused.rows) == (["52.63", "51.43", "39.34", "39.62", "40.60", "38.77", "37.22"], ())


@pytest.mark.needs_shared
@pytest.mark.parametrize(
    "name", ["five-minute", *(f"hourly/PUB_PriceHOEPPredispOR_{year}.csv" for year in (2005, 2019, 2022))]
)
def test_real_prices_with_no_event(shared_folder, name):
    assert run("find-events", shared_folder / "data" / name, "--json").out == ""


@pytest.mark.slow
@pytest.mark.needs_shared
def test_fifteen_real_years_show_only_the_blackout_of_2003(shared_folder):
    [span] = find_events(shared_folder / "data/hourly-as-saved").spans
    assert (span.kind, span.first.number, span.intervals) == (
        "older_rule",
        slot_number(dt.date(2003, 8, 14), 17, 1),
        2400,
    )


@pytest.mark.needs_shared
@pytest.mark.parametrize("start", range(2, 35, 8))
def test_copies_planted_in_the_real_five_minute_reports_are_found(shared_folder, start):
    real = [json.loads(value) for _, value in read_inputs(sorted((shared_folder / "data/five-minute").iterdir()))]
    planted = Planted(first := slot_number(dt.date(2019, 4, 13), 9, 1) + start, first + 23)
    found = find_events(five_minute_reports(settle(real, planted.commands())))
    assert [planted.is_met_by(span) for span in found.spans] == [True]
    assert set(found.prices.column("difference")) == {0}


@pytest.mark.slow
@pytest.mark.needs_shared
def test_long_events_planted_in_real_hourly_prices_are_found_with_no_false_find(shared_folder, tmp_path):
    real = planted_events.history_in([shared_folder / "data/hourly/PUB_PriceHOEPPredispOR_2022.csv"])
    for kind in (kind for kind in planted_events.KINDS if kind.most >= 600):
        for seed in range(3):
            counts = planted_events.trial(kind, ("energy", "reserve"), real, seed, tmp_path)
            assert [counts[f"{view} {what}"] for view in ("hourly", "five-minute") for what in ("found", "false")] == [
                1,
                0,
            ] * 2
