"""Plays the day: through Kafka where the local servers can be had, and otherwise in this process."""

from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from gridsettle.errors import CannotRun, ServersUnavailable
from gridsettle.live.connecting import run_quietly
from gridsettle.live.provision import ensure_topics
from gridsettle_analysis import running_system
from gridsettle_analysis.published import Source, read_published
from gridsettle_analysis.replay import RulesAndClock
from gridsettle_cli.printing.demo import Story
from gridsettle_cli.terminal import say
from gridsettle_client.sending import send_as_replayed
from gridsettle_files.inputs import reading
from gridsettle_files.readers import ReadOptions
from gridsettle_files.writing import prepare_folder, writing
from gridsettle_local.system import LocalSystem, local_system
from gridsettle_simulator import MarketPlan, generate_lines

_PATIENCE_SECONDS = 120
_SETTINGS = {
    "clock": "messages",
    "rulebook": None,
    "rules_as_of": None,
    "prefix": "",
    "destinations": None,
    "two_people": "",
}
"""Whatever the environment says: invented notices must reach nobody, and the day's commands wait for nobody."""


def play(plan: MarketPlan, out: Path, data: Path | None, stay: bool) -> None:
    if data and data.is_dir() and any(data.iterdir()):
        raise CannotRun(f"{data} is not empty, and invented data must not be mixed with any other: name a new folder.")
    day = _write_day(plan, out)
    story = Story()
    with ExitStack() as running:
        folder = data or Path(running.enter_context(TemporaryDirectory(prefix="gridsettle-demo-")))
        try:
            system = running.enter_context(local_system(folder, _SETTINGS, say))
        except ServersUnavailable as error:
            say(f"{error}\nPlaying the day in one process instead.", "yellow")
            story.tell(read_published(story.topics, story.receive, Source(files=[day])), out)
            return
        say(f"Playing the day through Kafka at {system.servers.kafka}")
        story.tell(_through_kafka(system, day, story), out)
        if stay:
            say()
            system.describe()
            system.keep_running()


def _write_day(plan: MarketPlan, out: Path) -> Path:
    say(f"Inventing a market of {plan.participants} participants on {plan.first_day}, with an outage and a suspension")
    prepare_folder(out)
    day = out / "input.jsonl"
    with writing(day), day.open("wb") as file:
        file.writelines(line + b"\n" for line in generate_lines(plan))
    return day


def _through_kafka(system: LocalSystem, day: Path, story: Story) -> RulesAndClock:
    settings = system.settings
    with reading([day], ReadOptions(), "Sending") as records:
        sent = run_quietly(send_as_replayed(settings, run_quietly(ensure_topics(settings)), records, say))
    say(f"Sent {sent:,} messages")
    return run_quietly(running_system.read_output(settings, story.topics, story.receive, _PATIENCE_SECONDS))
