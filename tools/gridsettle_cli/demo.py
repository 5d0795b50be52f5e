"""Plays two months: through Kafka where the local servers can be had, and otherwise in this process."""

from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import msgspec

from gridsettle.errors import CannotRun, ServersUnavailable
from gridsettle.live.connecting import run_quietly
from gridsettle.live.provision import ensure_topics
from gridsettle_analysis import running_system
from gridsettle_analysis.published import Source, read_published
from gridsettle_analysis.replay import RulesAndClock
from gridsettle_analysis.verifying.whole import verify_system
from gridsettle_cli.printing.demo import Story
from gridsettle_cli.terminal import say
from gridsettle_client.sending import send_as_replayed
from gridsettle_files.inputs import reading
from gridsettle_files.readers import ReadOptions
from gridsettle_files.writing import prepare_folder, writing
from gridsettle_local.system import LocalSystem, local_system
from gridsettle_simulator import MarketPlan
from gridsettle_simulator.two_months import two_months

_PATIENCE_SECONDS = 120
_SETTINGS = {
    "clock": "messages",
    "rulebook": None,
    "rules_as_of": None,
    "prefix": "",
    "destinations": None,
    "two_people": "",
}
"""Whatever the environment says: invented notices must reach nobody, and the invented commands wait for nobody."""


def play(plan: MarketPlan, out: Path, data: Path | None, stay: bool) -> bool:
    """False if `verify` finds a fault."""
    if data and data.is_dir() and any(data.iterdir()):
        raise CannotRun(f"{data} is not empty, and invented data must not be mixed with any other: name a new folder.")
    messages = _write_input(plan, out)
    story = Story()
    with ExitStack() as running:
        folder = data or Path(running.enter_context(TemporaryDirectory(prefix="gridsettle-demo-")))
        try:
            system = running.enter_context(local_system(folder, _SETTINGS, say))
        except ServersUnavailable as error:
            say(f"{error}\nPlaying it in one process instead.", "yellow")
            story.tell(read_published(story.topics, story.receive, Source(files=[messages])), out)
            say("Nothing is verified, since `gridsettle verify` checks Kafka and the database.")
            return True
        say(f"Playing it through Kafka at {system.servers.kafka}")
        story.tell(_through_kafka(system, messages, story), out)
        say("\ngridsettle verify", "bold")
        verification = run_quietly(verify_system(system.settings))
        say(str(verification))
        if stay:
            say()
            system.describe()
            system.keep_running()
    return verification.holds


def _write_input(plan: MarketPlan, out: Path) -> Path:
    say(f"Inventing a market of {plan.participants} participants on {plan.first_day}, with an outage and a suspension")
    say("In the quiet month that follows, one of them disagrees with a line. Both months are invoiced")
    prepare_folder(out)
    path = out / "input.jsonl"
    with writing(path), path.open("wb") as file:
        file.writelines(msgspec.json.encode(message) + b"\n" for message in two_months(plan))
    return path


def _through_kafka(system: LocalSystem, messages: Path, story: Story) -> RulesAndClock:
    settings = system.settings
    with reading([messages], ReadOptions(), "Sending") as records:
        sent = run_quietly(send_as_replayed(settings, run_quietly(ensure_topics(settings)), records, say))
    say(f"Sent {sent:,} messages")
    return run_quietly(running_system.read_output(settings, story.topics, story.receive, _PATIENCE_SECONDS))
