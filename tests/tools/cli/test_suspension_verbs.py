"""The verbs, as an operator types them."""

import json
import shlex

from tests.services.suspension.story import DECLARATION
from tests.support.in_process.command_line import cli
from tests.support.market import instant

NAME = "blackout-2019-04-10"
LIFE = [
    (
        "outage announce up --starts 2019-04-20T09:00 --ends 2019-04-20T10:00 --disruption Portal --procedures Phone "
        "--at 2019-04-10T09:02",
        "Alternative procedures: Phone.",
    ),
    ("outage cancel up", "Planned outage up is cancelled."),
    ("suspend --cause blackout --pricing average --impaired --market energy", f"{NAME} of the energy market starts"),
    (f"suspension notify {NAME} --to board", "Notice to the Board:"),
    (f"suspension advise {NAME} 'Hold output' --direction --participant Boreal", "Direction to Boreal"),
    (f"suspension pricing {NAME} market_software --at 2019-04-10T09:30", "from 2019-04-10 hour 10 interval 8"),
    (f"suspension board {NAME} continue", "decided to continue"),
    (f"resume {NAME} --hour 2019-04-10/15", "Refused (board_continues)"),
    (f"suspension board {NAME} resume --conditions 'More reserve'", "Conditions: More reserve."),
    ("resume", "resume with 2019-04-10 hour 12"),
    (f"resume {NAME} --at 2019-04-10T10:30", "Refused (already_ending)"),
    (f"suspension review {NAME} --at 2019-04-10T11:00", "has begun"),
    (f"suspension request {NAME} logs --participant Boreal --question Why --due 2019-04-11", "by 2019-04-11"),
    (f"suspension measure {NAME} m --participant Boreal --description Relays --board-determination M12", "directed"),
    ("suspension apply m --amount 1000.50 --grounds Parts --at 2019-04-12T09:00", "applies for $1,000.50"),
    ("duties", "OVERDUE, last day 2019-04-11"),
    ("suspension answer logs 'A relay'", "after its last day"),
    ("suspension decide m reject", "is rejected"),
    ("suspension dispute m --grounds Unfair", "is in dispute"),
    ("suspension decide m approve --amount 900", "awarded $900.00"),
    ("suspension implemented m", "has implemented"),
    ("suspension withdraw-measure m --reason Late", "Refused (already_implemented)"),
    ("suspension withdraw-request logs --reason Late", "Refused (already_answered)"),
    (f"suspension draft {NAME}", "| Boreal | 0.00 | 0.00 | 900.00 | 900.00 |"),
    (f"suspension report {NAME} preliminary --document 'Bulletin 7'", "Bulletin 7"),
]


def test_a_whole_suspension_on_the_running_system(system):
    for line, expected in LIFE:
        done = system.cli(*shlex.split(line))
        assert expected in done.stdout, f"{line}\n{done.stdout}{done.stderr}"


def test_the_record_is_read_from_files_and_a_draft_overwrites_nothing(tmp_path):
    file, out = tmp_path / "commands.jsonl", tmp_path / "report.md"
    declaration = {"type": "suspension.declare", "id": "1", "at": instant("2019-04-10 09:02"), **DECLARATION}
    file.write_text(json.dumps(declaration))
    assert "in effect" in cli("suspension", "list", file).stdout
    assert "Suspension storm of the energy and reserve markets" in cli("suspension", "show", "storm", file).stdout
    assert cli("suspension", "draft", "storm", file, "--out", out).returncode == 0
    assert out.read_text().startswith("# Preliminary report on suspension storm\n")
    out.write_text("What people wrote")
    assert cli("suspension", "draft", "storm", file, "--out", out).returncode == 2
    assert out.read_text() == "What people wrote"


def test_suspend_needs_both_findings(tmp_path):
    for given, missing in ((["--impaired"], "--pricing"), (["--pricing", "average"], "--impaired")):
        done = cli("suspend", "--cause", "blackout", *given, "--data", tmp_path)
        assert (done.returncode, f"Missing option '{missing}'" in done.stderr) == (2, True)
