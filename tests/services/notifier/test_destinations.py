"""The file of destinations, and the command that checks it."""

import pytest
import typer

from gridsettle.errors import CannotRun
from gridsettle_cli.verbs.destinations import destinations
from gridsettle_notifier.destinations import load_destinations
from tests.services.notifier.receivers import PASSWORD
from tests.support.live import cli

HOOK = f"json://user:{PASSWORD}@127.0.0.1/hook"
MAIL = f"mailto://user:{PASSWORD}@127.0.0.1?from=a@grid.example&to=b@grid.example"


def written(tmp_path, text):
    (tmp_path / "destinations.toml").write_text(text)
    return tmp_path / "destinations.toml"


def test_a_participant_gets_its_own_and_everyone_s_whatever_its_name(tmp_path):
    text = f'[board]\nclerk = "{MAIL}"\n[participants]\nlist = "{MAIL}"\n[participant.board]\ndesk = "{HOOK}"'
    found = load_destinations(written(tmp_path, text))
    audiences = ("operator", "board", "participants", "participant board", "participant North")
    assert {each.named.name: [a for a in audiences if each.named.gets(a)] for each in found} == {
        "clerk": ["board"],
        "list": ["participants"],
        "desk": ["participants", "participant board"],
    }
    assert PASSWORD not in repr(found)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (f"[board]\nclerk = {HOOK}", "line 2, column 9: this is not TOML"),
        (f'["{HOOK}"]\n["{HOOK}"]', "line 2"),
        (f'[bord]\nclerk = "{HOOK}"', "[bord]: is not an audience: choose from operator, board"),
        (f'"{HOOK}" = 1', "entry 1: is not an audience"),
        (f'board = "{HOOK}"', "[board]: should be a table"),
        (f'[participant]\ndesk = "{HOOK}"', "[participant]: name one"),
        (f'[board]\n"{HOOK}" = "clerk"', "[board], destination 1: its name should be"),
        (f'[board]\nclerk = ["{HOOK}"]', "[board], clerk: should be one URL"),
        (f'[board]\na = "{HOOK}"\n[participant.N]\na = "{HOOK}"', '[participant."N"], a: another destination has'),
        (f'[board]\nclerk = "nonsense://{PASSWORD}"', "[board], clerk: Apprise cannot use this URL"),
        (f'[board]\nclerk = "https://127.0.0.1/{PASSWORD}"', "write jsons:// in place of https://"),
        (f'[board]\nclerk = "{MAIL}&cc=c@grid.example"', "none under cc="),
        (f'[board]\nclerk = "{MAIL},{PASSWORD}@"', "part of this URL is not valid"),
    ],
)
def test_a_mistake_is_named_by_place_and_cause_with_no_secret(tmp_path, caplog, text, said):
    with pytest.raises(CannotRun) as raised:
        load_destinations(written(tmp_path, text))
    assert str(raised.value).startswith(str(tmp_path / "destinations.toml")) and said in str(raised.value)
    assert PASSWORD not in f"{raised.value}{caplog.text}"


@pytest.mark.parametrize("verb", [("run", "notifier"), ("up", "--data", "data")])
@pytest.mark.parametrize(("setting", "said"), [("gone.toml", "gone.toml, cannot be read"), (HOOK, "not a URL")])
def test_nothing_starts_without_the_file(tmp_path, verb, setting, said):
    done = cli(*verb, cwd=tmp_path, env={"GRIDSETTLE_DESTINATIONS": setting, "GRIDSETTLE_REDIS": "unused"})
    assert done.returncode == 2 and said in done.stderr and PASSWORD not in done.stderr


def test_the_command_lists_the_audiences_and_sends_a_test(tmp_path, mail, web, capsys):
    file = written(tmp_path, f'[board]\nclerk = "{mail.url("b@grid.example")}"\n[operator]\nhook = "{web.url}"')
    destinations(file)
    listed = capsys.readouterr().out
    assert "To the Board: clerk" in listed and "To the regulator: none, so someone must deliver" in listed
    assert not mail.envelopes and not web.posts
    web.status = 503
    with pytest.raises(typer.Exit) as ended:
        destinations(file, test=["clerk", "hook"])
    said = capsys.readouterr()
    assert ended.value.exit_code == 1 and "delivered to clerk" in said.out
    assert "did not reach hook. The server answered with HTTP status 503." in said.err
    assert mail.titles("b@grid.example") == ["A test message from Gridsettle"]
    with pytest.raises(CannotRun, match="clerk, hook"):
        destinations(file, test=["clark"])
