"""What follows from a command's declaration, and that each declaration is true of the code."""

import ast
import re
import subprocess
import sys
from functools import partial
from importlib.resources import files
from typing import Literal

import pytest
import typer
from typer.testing import CliRunner

from gridsettle import topics
from gridsettle.messages.catalog import COMMAND_TYPES
from gridsettle.messages.commands import ANY_COMMANDS_REFUSALS, Command, CommandSpec, Undo
from gridsettle.messages.fields import Day, DispatchHour, Dollars, Flag, Instant, Markets, Mw, Name, Ratio, Slot, Text
from gridsettle_analysis.services import all_stages
from gridsettle_cli import submitting
from gridsettle_cli.verbs.sending import add_verb
from gridsettle_console import commands
from gridsettle_console.pages import acting
from gridsettle_console.pages.plain_forms import plain_form
from tests.support.market import Market, hour, slot

OWNERS = sorted({command.SPEC.owner for command in COMMAND_TYPES.values()})
STAMPS = {"id": "c1", "at": "2019-04-10T08:00:00-05:00"}


def codes_raised_by(service):
    return codes_raised_in(f"gridsettle_{service.replace('-', '_')}")


def codes_raised_in(package):
    """A code such as f"already_{stage}" is given as its fixed start."""
    for path in files(package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Call) and ast.unparse(node.func) == "Refused":
                code = node.args[0]
                yield code.values[0].value if isinstance(code, ast.JoinedStr) else code.value


@pytest.mark.parametrize("owner", OWNERS)
def test_a_service_raises_the_codes_that_its_commands_declare_and_no_others(owner):
    """`Market` checks, in every rule's test, that a code is declared for the very command that met it."""
    owned = [each for each in COMMAND_TYPES.values() if each.SPEC.owner == owner and each is not Undo]
    declared = {code for each in owned for code in each.SPEC.refusals}
    raised = set(codes_raised_by(owner)) - set(ANY_COMMANDS_REFUSALS)
    starts = tuple(code for code in raised if code.endswith("_"))
    assert raised.difference(starts) <= declared.union(Undo.SPEC.refusals)
    assert {code for code in declared - raised if not code.startswith(starts)} == set()


def test_each_code_of_an_undo_is_raised_by_the_runtime_or_a_service():
    raised = {*codes_raised_in("gridsettle.runtime"), *(code for owner in OWNERS for code in codes_raised_by(owner))}
    assert set(Undo.SPEC.refusals) <= raised


def test_a_refusal_that_is_not_declared_fails_its_test(monkeypatch):
    monkeypatch.setattr(COMMAND_TYPES["period.close"], "SPEC", CommandSpec("Close", "billing"))
    with pytest.raises(AssertionError, match=r"period\.close was refused as period_not_over"):
        Market().command("period.close", "2019-04-10 08:00", period="2019-04")


def test_each_command_has_a_handler_in_its_owner():
    engine = Market().engine
    writes = {stage.reads: stage.writes for stage in all_stages()}
    for inbox in set(topics.INBOX_OF_COMMAND.values()):
        owned = {command for command, its_inbox in topics.INBOX_OF_COMMAND.items() if its_inbox is inbox}
        step, undoable = engine.step(inbox), {command for command in owned if command.SPEC.undoable}
        assert set(step._deciders) == owned | ({Undo} if undoable else set())
        assert set(step._undoable.handlers) == undoable
        assert (topics.UNDOABLE in writes[inbox]) == bool(undoable)


@pytest.mark.parametrize("command", COMMAND_TYPES.values())
def test_a_declaration_names_only_what_exists(command):
    spec = command.SPEC
    assert set(spec.put_right_by) <= COMMAND_TYPES.keys()
    assert set(spec.arguments) <= command.model_fields.keys()
    for subject in spec.subjects:
        assert subject.field in command.model_fields.keys() & topics.RESULT_TYPES[subject.record].model_fields.keys()


_WITH_A_NEW_COMMAND = '''
from typing import Literal
from gridsettle.messages import outages
from gridsettle.messages.commands import Command, CommandSpec, commands_in
from gridsettle.messages.fields import Name

class PaintFence(Command):
    """Paints a fence."""
    SPEC = CommandSpec("Paint it", "cmsc", "Ch. 1, 1", refusals=("too_wet",), roles=("billing",), two_people="paint")
    type: Literal["fence.paint_over"] = "fence.paint_over"
    colour: Name

outages.COMMANDS += commands_in(globals())

from typer.testing import CliRunner
from deploy.generate.tables import commands_and_charges
from gridsettle import topics
from gridsettle.catalog.two_people import parse_rule
from gridsettle.messages.internal.control import DatedCommand
from gridsettle.messages.parsing import parse_message
from gridsettle.wording import words
from gridsettle_cli.main import app
from gridsettle_console.commands import MAY_SEND
from gridsettle_console.pages.acting import FORMS

sent = parse_message(b'{"type": "fence.paint_over", "id": "1", "at": "2019-04-10T08:00Z", "colour": "red"}')
print(topics.INBOX_OF_COMMAND[type(sent)].name, DatedCommand in topics.TO_CMSC.carries)
print([role for role, kinds in MAY_SEND.items() if sent.type in kinds], parse_rule("paint").holds(sent))
print(words(sent.type), sent.type in FORMS)
print("--colour" in CliRunner().invoke(app, ["fence", "paint-over", "--help"], env={"TERM": "dumb"}).output)
print(*(line.partition(" | ")[2] for line in commands_and_charges().splitlines() if sent.type in line), sep="\\n")
'''


def test_a_new_command_is_routed_permitted_labelled_and_described_and_has_a_form_and_a_verb(pytestconfig):
    """In a process of its own, since the lists are made as their modules are imported."""
    ran = subprocess.run(
        [sys.executable, "-c", _WITH_A_NEW_COMMAND], capture_output=True, text=True, cwd=pytestconfig.rootpath
    )
    assert ran.stdout.splitlines() == [
        "internal.cmsc True",
        "['billing'] True",
        "Paint it True",
        "True",
        "Paint it | `fence paint-over` | billing |  | `paint` |",
        "cmsc | Ch. 1, 1 | `too_wet` |  |",
    ], ran.stderr


class Everything(Command):
    """Has each kind of field."""

    SPEC = CommandSpec("Try everything", "billing", verb="everything", arguments=("data",))

    type: Literal["test.everything"] = "test.everything"
    data: Name
    note: Text | None = None
    amount: Dollars
    share: Ratio
    mw: Mw
    count: int
    day: Day
    when: Instant
    first: Slot
    resume: DispatchHour
    urgent: Flag = False
    replace: Flag = True
    colour: Literal["red", "blue"]
    markets: Markets
    names: tuple[Name, ...] = ()
    weights: dict[Name, Ratio]


AS_TYPED = {"note": "Why", "amount": "1.50", "share": "0.125", "mw": "2", "count": "3", "day": "2019-04-10"}
AS_TYPED |= {"when": "2019-04-10T09:00", "colour": "red", "weights": '{"A": 0.1}'}
MEANT = Everything(
    **STAMPS,
    **AS_TYPED | {"when": "2019-04-10T14:00Z", "weights": {"A": "0.1"}},
    **{"data": "D", "first": slot("2019-04-10 9:1"), "resume": hour("2019-04-10 11"), "urgent": True, "replace": False},
    markets=["reserve"],
    names=["A", "B"],
)


def test_a_plain_verb_takes_each_kind_of_field(monkeypatch):
    sent, app = [], typer.Typer()
    monkeypatch.setattr(submitting, "submit", lambda command, fields, *_: sent.append(command(**STAMPS, **fields)))
    add_verb(app, Everything)
    options = "--first 2019-04-10/9/1 --resume 2019-04-10/11 --urgent --no-replace --market reserve --name A --name B"
    typed = ["D", *options.split(), *(f"--{name}={value}" for name, value in AS_TYPED.items())]
    assert (CliRunner().invoke(app, typed).exception, sent) == (None, [MEANT])
    assert "is not JSON" in str(CliRunner().invoke(app, [*typed, "--weights={"]).exception)


@pytest.fixture
def sent_by_the_console(monkeypatch):
    """Lets any role send `Everything`, and keeps what would go to Kafka."""
    sent = []

    async def send(_requester, command, _seen):
        sent.append(command)

    monkeypatch.setitem(COMMAND_TYPES, MEANT.type, Everything)
    monkeypatch.setitem(acting.FORMS, MEANT.type, partial(plain_form, Everything))
    monkeypatch.setattr(commands, "MAY_SEND", dict.fromkeys(commands.MAY_SEND, frozenset({MEANT.type})))
    monkeypatch.setattr(commands, "send", send)
    return sent


def test_a_plain_form_takes_each_kind_of_field(system, sent_by_the_console):
    path, client = f"/act/{MEANT.type}", system.operator
    typed = AS_TYPED | STAMPS | {"first.date": "2019-04-10", "first.hour": 9, "first.interval": 1, "data": "D"}
    typed |= {"resume": "2019-04-10 hour 11", "urgent": "yes", "replace": "no", "markets": "reserve", "names": "A\r\nB"}
    blank = client.get(path).text
    assert [name for name in typed if f'name="{name}"' not in blank] == []
    typed |= {"csrf": client.csrf(), "step": "send"}
    assert "Should be JSON." in client.post(path, data=typed | {"weights": "{"}).text
    seen = re.search(r'name="seen" value="([^"]+)"', client.post(path, data=typed).text)[1]
    client.post(path, data=typed | {"seen": seen})
    assert [each.model_copy(update={"id": "c1", "sender": None}) for each in sent_by_the_console] == [MEANT]


def test_a_participant_cannot_send_a_command_that_names_nothing_of_its_own(system, sent_by_the_console):
    system.send([{"type": "clock.tick", **STAMPS}])
    answer = system.client("participant", "Boreal").post("/api/v1/commands", json=MEANT.model_dump(mode="json"))
    assert (answer.status_code, sent_by_the_console) == (403, [])
    assert "names nothing" in answer.text
