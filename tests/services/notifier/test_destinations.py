"""The file of destinations, and the command that checks it."""

import pytest
import typer

from gridsettle.errors import CannotRun
from gridsettle_cli.verbs.destinations import destinations
from gridsettle_notifier.destinations import load_destinations
from tests.services.notifier.receivers import PASSWORD, PATH_SECRET
from tests.support.live import cli

HOOK = f"json://user:{PASSWORD}@127.0.0.1/hook"
MAIL = f"mailto://user:{PASSWORD}@127.0.0.1?from=a@grid.example&to=b@grid.example"
SLACK = "https://hooks.slack.com/services/T1/B1/x1"
"""It is only read, and never sent to."""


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
        (f'[board]\nclerk = "https://127.0.0.1:{PASSWORD}/"', "Apprise cannot use this URL"),
        ('authority = "gone.pem"', "authority: its file cannot be read"),
        ('authority = "destinations.toml"', "authority: it holds no valid certificate"),
        (f'authority = "-----BEGIN CERTIFICATE-----{PASSWORD}é-----END CERTIFICATE-----"', "no valid certificate"),
        ("authority = 1", "authority: should be the path"),
        ('[board]\nauthority = "ours.pem"', "belongs at the top of the file"),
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


@pytest.mark.parametrize(
    ("url", "said"),
    [
        (MAIL.partition("&to")[0], "it names nobody to mail"),
        (f"{MAIL}&too=c@grid.example", "it has an address outside to="),
        (f"{MAIL}3", "entry 1 under to= is not a mail address"),
        (MAIL.replace(PASSWORD, f"{PASSWORD}é"), "only ASCII"),
        (f"https://127.0.0.1/{PATH_SECRET}#rot=5", "what follows # is not an option"),
        (f"{HOOK}?+X-Key={PATH_SECRET}%0D%0Ax", "one of its headers"),
        ("json://127.0.0.1:99999/", "its port should be"),
    ],
)
def test_a_file_with_a_url_that_would_miss_its_audience_opens_and_fails_the_check(tmp_path, web, capsys, url, said):
    file = written(tmp_path, f'[board]\nclerk = "{url}"\nhook = "{web.url}"')
    assert [each.named.name for each in load_destinations(file)] == ["clerk", "hook"]
    with pytest.raises(CannotRun, match=f"clerk: .*{said}") as raised:
        destinations(file, test=["hook"])
    shown = "".join([str(raised.value), *capsys.readouterr()])
    assert "is valid" not in shown and PASSWORD not in shown and PATH_SECRET not in shown
    assert len(web.posts) == 1


@pytest.mark.parametrize(
    ("url", "said"),
    [
        (f"{MAIL},c@grid.example", "clerk is mail to 2 recipients, without TLS. Its password is sent without TLS."),
        (MAIL.replace("mailto:", "mailtos:").replace("?", ":465?"), "clerk is mail to 1 recipient, over TLS.\n"),
        (f"{MAIL},john smith@grid.example", "Entry 2 under to= has a space"),
        (MAIL.replace("b@grid.example", "b@gridexample"), "only your own network could know"),
        ("jsons://127.0.0.1/?sig=1&rto=5", "To send all of it, begin the URL with https://."),
        ("https://127.0.0.1/#verify=no&rto=1000000", "is cut to that. It has verify=no"),
        ("https://127.0.0.1/#method=GET", "Its method is GET"),
        (SLACK, "clerk is Slack, through Apprise."),
        (f"{SLACK}#", "clerk is a webhook, over TLS."),
    ],
)
def test_the_command_says_how_it_reads_each_url(tmp_path, capsys, url, said):
    destinations(written(tmp_path, f'[board]\nclerk = "{url}"'))
    assert said in capsys.readouterr().out


def test_the_command_does_not_call_an_unanswered_test_lost(tmp_path, web, capsys):
    web.status = 504
    with pytest.raises(typer.Exit):
        destinations(written(tmp_path, f'[board]\nhook = "{web.url}"'), test=["hook"])
    assert "is not confirmed for hook. It was sent, but" in capsys.readouterr().err
