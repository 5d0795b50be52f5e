"""A price report that needs a map, through the page and the API."""

import re
from html import unescape

import pytest
from playwright.sync_api import expect

import gridsettle_analysis
from gridsettle import topics

MARKUP = "</textarea><script>alert(1)</script>"
TABLE = f"Date,Hour,Rate ($/MWh),Energy ($),{MARKUP}\n2019-04-16,7,24.18,483.60,x\n".encode()
MAP = '[[table]]\nfile = "april-*.csv"\n[table.columns]\n"Rate ($/MWh)" = "energy_price"\n"Energy ($)" = "ignore"'
OTHER_MAP = '[[table]]\n[table.columns]\n"Rate ($/MWh)" = "10S_price"\n"Energy ($)" = "ignore"'
REPORT = {"report": ("april-1.csv", TABLE)}


def prices(system):
    return [(each.message.product, str(each.message.price)) for each in system.published(topics.PRICES)]


def post(system, fields, **files):
    """As a browser does, with its line ends."""
    texts = {name: (None, text.replace("\n", "\r\n")) for name, text in fields.items()}
    return system.operator.post("/price-report", files={"csrf": (None, system.operator.csrf()), **texts, **files})


def fields_of(page):
    found = re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', page.text)
    found += re.findall(r'<textarea [^>]*name="(\w+)"[^>]*>([^<]*)</textarea>', page.text)
    return {name: unescape(value) for name, value in found}


def by_api(system, files=None, content=None, **query):
    return system.operator.post("/api/v1/price-report", files=files, content=content, params=query)


def test_what_is_confirmed_is_what_was_shown(system):
    refused = post(system, {}, **REPORT)
    assert refused.status_code == 422 and MARKUP not in refused.text and "Confirm and send" not in refused.text
    assert MARKUP in fields_of(refused)["edited_map"]
    shown = post(system, fields_of(refused))
    edited = post(system, fields_of(shown) | {"edited_map": OTHER_MAP})
    assert "under the map as you changed it" in edited.text and prices(system) == []
    assert "Nothing has been sent" in post(system, fields_of(edited) | {"review": "yes"}).text
    assert "The report was sent" in post(system, fields_of(edited)).text
    assert prices(system) == [("10S", "24.18")]


def test_a_draft_that_is_only_offered_is_not_sent_with_the_rest(system):
    shown = post(system, {}, report=("two.csv", b"Date,Hour,HOEP\n2019-04-16,6,20\n\n" + TABLE))
    assert "Rate" in fields_of(shown)["edited_map"]
    assert "The report was sent" in post(system, fields_of(shown)).text
    assert prices(system) == [("energy", "20.00")]


@pytest.mark.parametrize(
    ("typed", "file", "fault"),
    [
        (f"[[table]] {MARKUP}", None, "not valid TOML"),
        ("[[table]]\ntime_zone = 'Mars'", None, "should be a time zone"),
        ("#" * 70_000, None, "at most 64 KB"),
        ("", b"#" * 70_000, "at most 64 KB"),
        ("", b"", "file is empty"),
        (MAP, OTHER_MAP.encode(), "not both"),
    ],
    ids=range(6),
)
def test_a_bad_map_loses_nothing(system, typed, file, fault):
    chosen = {} if file is None else {"map_file": ("map.toml", file)}
    page = post(system, {"map": typed, "date_order": "dmy"}, **REPORT, **chosen)
    assert re.search(f'id="map-about">\\s*<p class="fault"[^<]*{fault}', page.text) and MARKUP not in page.text
    assert fields_of(page)["map"] == typed and 'value="dmy" selected' in page.text
    mended = post(system, fields_of(page) | {"map": MAP})
    assert "Send this report?" in mended.text and prices(system) == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_map_is_chosen_as_a_file(system, encoding):
    shown = post(system, {}, **REPORT, map_file=("map.toml", f"# Été\r\n{MAP}".encode(encoding)))
    assert fields_of(shown)["map"] == f"# Été\n{MAP}"
    post(system, fields_of(shown))
    assert prices(system) == [("energy", "24.18")]


def test_the_api_gives_the_draft_in_a_field_and_takes_it_back(system):
    checked, error = by_api(system, content=TABLE, check=True).json(), by_api(system, content=TABLE).json()["error"]
    assert checked["drafted_map"] == error["drafted_map"] != ""
    assert "\n" not in error["message"] + checked["refusals"][0]["reason"]
    assert by_api(system, content=TABLE, map=error["drafted_map"], check=True).json()["new"] == 1
    assert by_api(system, REPORT | {"map": ("map.toml", MAP)}).json()["sent"]
    assert prices(system) == [("energy", "24.18")]


def test_the_api_refuses_what_it_would_have_to_pass_over(system):
    attempts = [
        by_api(system, content=TABLE, map=MAP),
        by_api(system, content=TABLE, map="columns"),
        by_api(system, REPORT | {"map": (None, MAP)}, map=OTHER_MAP),
        by_api(system, REPORT | {"map": (None, MAP), "check": (None, "true")}),
        by_api(system, {"map": (None, MAP)}),
    ]
    assert [each.json()["error"]["field"] for each in attempts] == ["map", "map", "map", "check", "report"]
    assert "is a map" in by_api(system, {"report": ("map.toml", MAP)}).json()["error"]["message"]
    assert prices(system) == []


def test_a_map_for_another_file_is_not_used_and_that_is_said(system):
    plain = b"Date,Hour,HOEP\n2019-04-16,6,20\n"
    assert by_api(system, content=TABLE, map=MAP, name="may-1.csv", check=True).json()["records"] == 0
    assert by_api(system, content=plain, map=MAP, name="may-1.csv", check=True).json()["map_unused"]
    assert not by_api(system, REPORT, map=MAP, check=True).json()["map_unused"]
    assert "The map was not used" in post(system, {"map": MAP}, report=("may-1.csv", plain)).text


def test_the_draft_is_the_command_line_s(system, tmp_path):
    (path := tmp_path / "michigan-2019-04.csv").write_text("Hour,HOEP\n7,24.18\n")
    draft = by_api(system, {"report": (path.name, path.read_bytes())}, check=True).json()["drafted_map"]
    assert draft == gridsettle_analysis.check(path).map and 'file = "michigan-*.csv"' in draft


def test_an_unfinished_draft_is_not_added_twice(system):
    first = post(system, {}, report=("a.csv", b"Hour,HOEP\n7,24.18\n"))
    second = post(system, fields_of(first))
    assert second.status_code == 422 and fields_of(second)["edited_map"] == fields_of(first)["edited_map"]


def test_in_a_browser(system, sign_in):
    page = sign_in(system.operator)
    page.goto("/price-report")
    page.get_by_label("Report", exact=True).set_input_files({"name": "a.csv", "mimeType": "text/csv", "buffer": TABLE})
    page.get_by_role("button", name="Review").click()
    draft = page.get_by_label("Drafted map").input_value()
    assert MARKUP in draft
    page.get_by_label("Drafted map").fill(mistyped := draft.replace("energy_price", "enrgy_price"))
    page.get_by_role("button", name="Review with this map").click()
    expect(page.get_by_role("main").get_by_role("alert")).to_contain_text("such as energy_price")
    expect(page.locator("#map")).to_have_value(mistyped.strip())
    page.locator("#map").fill(draft)
    page.get_by_role("button", name="Review").click()
    page.get_by_role("button", name="Confirm and send").click()
    expect(page.get_by_role("status")).to_contain_text("Sent")
    assert prices(system) == [("energy", "24.18")]
