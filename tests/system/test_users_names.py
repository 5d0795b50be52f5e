"""A name that is spelt like one of our terms, or like an hour, stays as its user wrote it, wherever it is shown.

One story is told with such names, and again with the same names in capitals, which nothing takes for a term.
"""

import html
import re

from gridsettle import topics
from gridsettle_notifier import letters
from gridsettle_notifier.news import News
from tests.services.claims.scenes import DAY, Scene
from tests.support.in_process.system import InProcess
from tests.support.market import hour, saved, slot

NAMES = ("copy_back", "too_late", "market_software", "hour 3", "price_overdue", "load_bid", "interval 4")
NOW = f"{DAY} 23:00"


def story(event, claim, participant, facility, suspension, measure, unregistered):
    scene, whose = Scene(partitions=1, cached_per_table=4000), {"participant": participant}
    scene.register(facility, **whose)
    scene.prices(f"{DAY} 9", 30)
    for number, price in ((9, 20), (10, 50)):
        scene.offer(facility, f"{DAY} {number}", [[price, 100]], **whose)
        scene.quantities(facility, f"{DAY} {number}", m=100, d=100, a=100, **whose)
    scene.quantities(unregistered, f"{DAY} 10", a=5, **whose)
    grounds = {"cause": "blackout", "substantially_impaired": True, "pricing": "average"}
    scene.accept("suspension.declare", f"{DAY} 11:58", suspension=suspension, **grounds)
    scene.accept("suspension.advise", f"{DAY} 11:59", suspension=suspension, participants=[participant], message=event)
    scene.accept("suspension.end", f"{DAY} 12:00", suspension=suspension, resume=hour(f"{DAY} 14"))
    span = {"first": slot(f"{DAY} 10:1"), "rectified_at": f"{DAY}T10:00-05:00"}
    scene.accept("administration.open", NOW, event=event, cause="system_failure", **span)
    for name in (claim, claim, "another"):
        scene.submit("price_shortfall", 10, claim=name, facility=facility, **whose)
    scene.decide(claim=claim, reason=f"{event} in {facility}")
    about = {"suspension": suspension, "description": event, "board_determination": facility}
    scene.accept("suspension.direct_measure", NOW, measure=measure, **about, **whose)
    scene.accept("suspension.apply_for_compensation", NOW, measure=measure, amount="5.00", grounds=claim)
    return scene


def all_that_is_shown(names, folder):
    event, claim, participant, _, suspension, *_ = names
    folder.mkdir()
    scene = story(*names)
    file = saved(scene, folder / "messages.jsonl")
    news = [News("id", "key", notice) for notice in scene.latest(topics.NOTICES)]
    shown = {"mails": "\n".join(f"{letters.title_of(each)} {letters.body_of(each)}" for each in news)}
    [line] = [each.line for each in scene.latest(topics.LINES) if each.reference == claim]
    pages = {
        **{path: {} for path in ("/", "/act", "/audit", "/claims", "/duties", "/history", "/ledger", "/notices")},
        "/pending": {},
        "/claim": {"name": claim},
        "/line": {"id": line},
        "/suspension": {"name": suspension},
        "/preview": {"event": event},
        "/statement": {"participant": participant, "span": DAY},
        "/act/administration.amend": {"event": event},
        "/act/claim.decide": {"claim": claim},
    }
    verbs = [
        ("status",),
        ("duties",),
        ("administer", "show", event),
        ("claim", "show", claim),
        ("suspension", "show", suspension),
        ("suspension", "draft", suspension),
        ("explain", "--claim", claim),
    ]
    with InProcess().running() as system:
        system.send(scene.sent)
        reviewer = system.client("reviewer", name="Rita")
        for path, query in pages.items():
            page = (reviewer if "claim.decide" in path else system.operator).get(path, params=query)
            shown[path] = text_of(page.raise_for_status().text)
        shown |= {" ".join(verb[:2]): system.cli(*verb, check=True).stdout for verb in verbs}
        system.cli("statement", participant, DAY, "--out", folder, check=True)
        system.cli("replay", file, "--out", folder)
    [statement] = folder.glob("statement-*.html")
    shown |= {"statement": text_of(statement.read_text()), "report": text_of((folder / "report.html").read_text())}
    shown |= {name: (folder / name).read_text() for name in ("refused.csv", "pending.csv")}
    return {place: re.sub(r"\d\d:\d\d:\d\d", "TIME", text) for place, text in shown.items()}


def text_of(page):
    return html.unescape(re.sub(r"(?s)<(style|script)\b.*?</\1>|<[^>]*>", " ", page))


def test_names_that_look_like_terms_are_shown_as_they_were_written(tmp_path):
    odd = all_that_is_shown(NAMES, tmp_path / "odd")
    in_capitals = all_that_is_shown([name.upper() for name in NAMES], tmp_path / "big")
    for place, text in in_capitals.items():
        expected, count = re.subn("|".join(NAMES).upper().replace(" ", "(?: |%20)"), lambda name: name[0].lower(), text)
        assert count, f"{place} shows no name"
        assert sorted(odd[place].split()) == sorted(expected.split()), place
