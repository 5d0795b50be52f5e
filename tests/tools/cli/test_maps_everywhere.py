"""Whatever takes files takes a map, and shows a refused table's draft once. The verbs and functions are found."""

import inspect
import json
import tomllib
from pathlib import Path

import pandas as pd
import pytest
import typer

import gridsettle_analysis as api
from gridsettle import topics
from gridsettle_analysis.replay import workers
from gridsettle_cli.main import app
from gridsettle_files.readers.noting import collecting_notes
from tests.support.in_process.command_line import cli
from tests.tools.analysis.helpers import read_csv

TABLE = "Date,Hour,Rate ($/MWh),Energy ($),Note\n2019-04-16,9,24.18,483.60,{}\n"
MAP = '[[table]]\n[table.columns]\n"Rate ($/MWh)" = "energy_price"\n"Energy ($)" = "ignore"\n'
STATEMENT = "Who,Jour,Net\nBoreal,2019-04-16,1.00\n"
STATEMENTS_MAP = '[[table]]\n[table.columns]\nWho = "participant"\nJour = "date"\nNet = "amount"\n'
READ = "by the map"
NEEDED = {
    "out": "out",
    "first": "in/0.csv",
    "participant": "Boreal",
    **dict.fromkeys(("span", "when", "period"), "2019-04"),
    **dict.fromkeys(("event", "name", "claim"), "X"),
    **{"number": 1, "date": "2019-04-16", "hour": 9},
}
"""For the other required parameters. Most name nothing that exists, which is found only once the input is read."""
MORE = {
    "compare": ["--rules-as-of", "2019-01-01"],
    "explain": ["--participant", "Boreal"],
    "invoice write": ["--period", "2019-04", "--out", "out"],
}
NO_INPUT = {"data", "database", "digests", "rulebook", "out", "folder"}
READ_NO_TABLE = {"generate", "destinations", "rulebook adopt", "backup", "restore"}


def verbs_in(command, *path):
    if hasattr(command, "commands"):
        return {k: v for name, each in command.commands.items() for k, v in verbs_in(each, *path, name).items()}
    return {" ".join(path): command}


def takes_files(function):
    parameters = inspect.signature(function).parameters.values()
    kinds = (str(each.annotation) for each in parameters if each.name not in NO_INPUT)
    return any("Path" in kind for kind in kinds)


VERBS = {
    name: verb
    for name, verb in verbs_in(typer.main.get_command(app)).items()
    if takes_files(verb.callback) and name not in READ_NO_TABLE
}
FUNCTIONS = {name: each for name in api.__all__ if inspect.isfunction(each := getattr(api, name)) and takes_files(each)}


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    for month in range(7):
        Path(f"in/{month}.csv").write_text(TABLE.format(f"note {month}"))
    Path("map.toml").write_text(MAP)


def test_they_are_found():
    assert {"replay", "send", "compare", "find-events", "dead-letters", "invoice lines"} <= VERBS.keys()
    assert set(FUNCTIONS) == {name for name in api.__all__ if name.islower()} - {"verify"}


@pytest.mark.parametrize("name", VERBS)
def test_a_verb(name, request):
    own = VERBS[name].params
    arguments = [*name.split(), *MORE.get(name, [])]
    for each in own:
        if each.name in ("files", "resend") or each.required:
            arguments += [*each.opts[:1] * each.opts[0].startswith("--"), NEEDED.get(each.name, "in")]
    run = request.getfixturevalue("system").cli if any(each.name == "dry_run" for each in own) else cli
    refused, read = run(*arguments), run(*arguments, "--map", "map.toml")
    said = refused.stdout + refused.stderr
    assert said.count("\n[[table]]\n") == 1, said
    said = read.stdout + read.stderr
    assert READ in said and "nothing in it was read" not in said, said


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize("given", ["files", "a frame"])
def test_a_function(name, given):
    parameters = inspect.signature(FUNCTIONS[name]).parameters.values()
    needed = {p.name: NEEDED[p.name] for p in parameters if p.kind is p.KEYWORD_ONLY and p.default is p.empty}
    inputs = ["in" if given == "files" else pd.read_csv("in/0.csv")] * (2 if name == "compare_amounts" else 1)

    def outcome(**map):
        with collecting_notes() as notes:
            try:
                said = repr(FUNCTIONS[name](*inputs, **needed, **map))
            except api.CannotRun as error:
                said = str(error)
        return said, [note.what for note in notes if READ in note.what]

    said, by_the_map = outcome()
    assert "\n[[table]]\n" in said and not by_the_map, said
    said, by_the_map = outcome(map="map.toml")
    assert by_the_map and "[[table]]" not in said, said


def test_many_refused_files_give_one_map_that_reads_them_all():
    shown = cli("replay", "in", "--out", "out").stderr
    rows = read_csv("out/refused.csv")
    assert len(rows) == 7 and all(row["message"].endswith("`gridsettle check` drafts a map for it") for row in rows)
    assert not any("\n" in row["message"] for row in rows)
    with pytest.raises(api.MalformedInput) as raised:
        api.settle("in")
    draft = api.check("in", out="drafted.toml").map
    api.check("in", out="drafted.toml")
    assert len(tomllib.loads(draft)["table"]) == 1 and Path("drafted.toml").read_text() == draft
    for text in (shown, str(raised.value), repr(api.check("in"))):
        assert text[text.index("format = 1") :].strip() == draft.strip()
    assert api.settle("in", map="drafted.toml").hourly_prices.rows


def test_tables_that_differ_each_keep_their_draft():
    Path("in/other.csv").write_text(TABLE.replace("Rate", "Tariff"))
    assert len(tomllib.loads(api.check("in").map)["table"]) == 2


def test_several_workers(monkeypatch):
    alone = api.settle("in", map="map.toml").hourly_prices.rows
    monkeypatch.setattr(workers, "WORTH_DIVIDING_BYTES", 0)
    monkeypatch.setattr(workers, "usable_cores", lambda: 2)
    assert api.settle("in", map="map.toml").hourly_prices.rows == alone != ()
    assert cli("replay", "in", "--out", "out").stderr.count("[[table]]") == 1


@pytest.mark.parametrize("place", ["map.toml", "in/map.toml"])
@pytest.mark.parametrize("change", [Path.unlink, lambda path: path.write_text(MAP + "[table.keep]\nHour = 1")])
def test_a_run_is_settled_again_by_the_map_that_it_had(place, change):
    path = Path("map.toml").rename(place)
    settlement = api.settle("in", out="out", map=None if "/" in place else place)
    change(path)
    for subject in ("out", settlement):
        assert "24.18" in repr(api.explain_price(subject, date="2019-04-16", hour=9))


def test_a_link_keeps_the_name_that_the_map_is_for():
    Path("april.csv").symlink_to("in/0.csv")
    Path("map.toml").write_text(MAP.replace("\n", '\nfile = "april.*"\n', 1))
    api.settle("april.csv", map="map.toml", out="out")
    assert "24.18" in repr(api.explain_price("out", date="2019-04-16", hour=9))


def test_a_map_in_the_input_folder_serves_a_frame_and_a_statement():
    Path("in/map.toml").write_text(MAP + STATEMENTS_MAP)
    Path("statement.csv").write_text(STATEMENT)
    assert len(api.settle(pd.read_csv("in/0.csv").assign(Hour=10), "in").hourly_prices) == 2
    for statement in ("statement.csv", pd.read_csv("statement.csv")):
        compared = api.compare_amounts("in", statement)
        assert [row["second"] for row in (*compared.differences, *compared.set_aside)] == [1]


def test_send_keeps_the_draft_out_of_the_dead_letters(system):
    assert system.cli("send", "in", "--dry-run").stderr.count("[[table]]") == 1
    assert system.cli("send", "in", "--dry-run", "--map", "map.toml").returncode == 0
    assert system.published(topics.DEAD_LETTERS, topics.PRICES) == []
    assert system.cli("send", "in").returncode == 1
    system.cli("export", "--out", "exported")
    cli("replay", "in", "--out", "replayed")
    assert read_csv("exported/refused.csv") == read_csv("replayed/refused.csv")
    letters = system.operator.read("dead-letters")["items"]
    assert len(letters) == 7 and "\\n" not in json.dumps(letters)
    system.cli("send", "in", "--strict", "--map", "map.toml", check=True)
    assert [str(each.message.price) for each in system.published(topics.PRICES)] == ["24.18"]
