"""All that was published on some topics: by replaying files, or from the running system once it has caught up."""

import datetime as dt
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from gridsettle.messages.published import DeadLetter
from gridsettle.queries.memory import MemoryResults, Need
from gridsettle.rulebook import Rulebook, load_rulebook, restore_rulebook
from gridsettle.runtime.outbox import Outgoing
from gridsettle.runtime.records import Delivered
from gridsettle.topics import DEAD_LETTERS, Topic
from gridsettle_analysis.replay import RulesAndClock, Sink, as_read, by_file_and_close, replay, workers_for
from gridsettle_files.inputs import Input
from gridsettle_files.manifest import Manifest, is_results, recorded_run, unchanged_run
from gridsettle_files.readers import ReadOptions
from gridsettle_files.results.collector import Results
from gridsettle_files.run import Run, run_of, with_parameters

Listener = Callable[[Delivered], None]


@dataclass(frozen=True, eq=False)
class KeptRun:
    """A run that was settled in this process. It stands as a folder of results does, and needs no files."""

    run: Run
    manifest: Manifest
    """Its files as they were."""
    results: Results


class Answering(NamedTuple):
    results: MemoryResults
    rulebook: Rulebook
    clock: dt.datetime | None


@dataclass(frozen=True)
class Source:
    files: Sequence[Input] = ()
    data: Path | None = None
    rulebook: Path | None = None
    rules_as_of: dt.date | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    patience_seconds: float = 120
    """How long a service may stand still before waiting for it is given up."""
    numbers_summaries: bool = False
    """Settle files so that later input leaves the numbers of earlier summaries as they were."""
    kept: KeptRun | None = None
    """The run of `files`, where this process has settled them already."""
    untold_faults: dict[str, None] = field(default_factory=dict, compare=False)
    """Gathers the malformed input that no listener has asked for, so that an answer does not lack it in silence."""

    @property
    def results(self) -> Path | None:
        """The folder of results, where that is what was named."""
        only = self.files[0] if len(self.files) == 1 else None
        return only if isinstance(only, Path) and is_results(only) else None

    @property
    def is_settled(self) -> bool:
        """Whether it names an earlier run, whose faults were told then, and not input."""
        return bool(self.kept or self.results)

    def read(self, *needs: Need, from_kafka_alone: bool = False) -> Answering:
        """For the questions in `gridsettle.queries`."""
        results = MemoryResults(needs)
        state = read_published(results.topics, results.receive, self, () if from_kafka_alone else needs)
        return Answering(results, state.rulebook, state.clock)


def read_published(
    listen_to: Collection[Topic], listener: Listener, source: Source, needs: Collection[Need] = ()
) -> RulesAndClock:
    """With `needs`, a running system's database may answer, and only those messages are sure to come."""
    if source.files:
        return _from_files(listen_to, listener, source)
    # Imported here, since Kafka's client is slow to import and a replay does not need it.
    from gridsettle.live.connecting import run_quietly
    from gridsettle_analysis import running_system
    from gridsettle_local.settings import find_settings

    settings = find_settings(source.data)
    return run_quietly(running_system.read_output(settings, listen_to, listener, source.patience_seconds, needs))


def rulebook_at_the_upgrade(source: Source) -> Rulebook:
    """The running system's, for the summaries that an earlier release made."""
    from gridsettle.live.connecting import recorded_for, run_quietly
    from gridsettle_local.settings import find_settings

    return restore_rulebook(run_quietly(recorded_for(find_settings(source.data))).json_at_the_upgrade)


def _from_files(listen_to: Collection[Topic], listener: Listener, source: Source) -> RulesAndClock:
    offsets: Counter[Topic] = Counter()

    def deliver(sent: Outgoing) -> None:
        if sent.topic in listen_to:
            listener(Delivered(sent.topic, sent.key, sent.message, 0, offsets[sent.topic]))
            offsets[sent.topic] += 1
        elif isinstance(sent.message, DeadLetter) and not source.is_settled:
            source.untold_faults[f"{sent.message.origin}: {sent.message.reason}"] = None

    run, sink = run_for(source), Sink({*listen_to, DEAD_LETTERS}, deliver)
    if source.numbers_summaries:
        return replay(by_file_and_close(run), run.rulebook, sink)
    return replay(as_read(run), run.rulebook, sink, workers_for(run))


def run_for(source: Source) -> Run:
    """A folder of results stands for the run that wrote it. Rules that are asked for take the place of its own."""
    as_of = source.rules_as_of.date() if isinstance(source.rules_as_of, dt.datetime) else source.rules_as_of
    if source.kept:
        run = unchanged_run(source.kept.run, source.kept.manifest)
    elif source.results:
        run = recorded_run(source.results)
    else:
        return run_of(source.files, source.options, load_rulebook(source.rulebook, as_of))
    as_of = as_of or run.rulebook.rules_as_of
    if source.rulebook:
        return replace(run, rulebook=load_rulebook(source.rulebook, as_of))
    return replace(run, rulebook=with_parameters(run.rulebook, {"rules_as_of": as_of}))
