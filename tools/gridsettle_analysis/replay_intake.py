"""The first half of a replay: reading and intake. Large files get a process for it, and so a second core."""

import datetime as dt
import gc
import os
import pickle
import subprocess
import sys
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any, get_args

import msgspec

from gridsettle import topics, views
from gridsettle.errors import CannotRun
from gridsettle.messages.internal.checked import CheckedFact
from gridsettle.rulebook import Rulebook
from gridsettle.runtime.engine import Engine
from gridsettle.runtime.records import Record
from gridsettle.topics import BY_NAME, Topic
from gridsettle_analysis.services import stages_of
from gridsettle_files.inputs import Inputs
from gridsettle_files.readers.notes import Note

_RECORDS_PER_BATCH = 40_000
_FIRST_BATCH = 6000
"""The second process starts with a small batch, since the first process is idle until that arrives."""
WORTH_A_PROCESS_BYTES = 8 << 20
_FACT_READERS = {kind: msgspec.msgpack.Decoder(list[kind]) for kind in get_args(CheckedFact)}  # type: ignore[valid-type]


@dataclass
class Admitted:
    """What intake sent for one batch, by the topic's name, and how it then stood."""

    rulebook: Rulebook
    clock: dt.datetime | None = None
    messages: dict[str, list[Any]] = field(default_factory=lambda: defaultdict(list))


def admit(records: Iterable[Record], rulebook: Rulebook, wanted: Collection[Topic]) -> Iterator[Admitted]:
    if isinstance(records, Inputs) and _worth_a_process(records):
        return _in_another_process(records, rulebook, wanted)
    return _in_this_process(records, rulebook, wanted)


def _in_this_process(
    records: Iterable[Record], rulebook: Rulebook, wanted: Collection[Topic], batch_size: int = _RECORDS_PER_BATCH
) -> Iterator[Admitted]:
    stages = [stage for stage in stages_of("intake") if stage.reads is topics.COMMANDS]
    admitted = Admitted(rulebook)
    engine = Engine(stages, rulebook, wanted, lambda sent: admitted.messages[sent.topic.name].append(sent.message))
    intake, unread = engine.step(topics.COMMANDS), iter(records)
    while batch := list(islice(unread, batch_size)):
        batch_size = min(_RECORDS_PER_BATCH, batch_size * 4 // 3)
        admitted = Admitted(rulebook)
        engine.feed(topics.COMMANDS, batch)
        clock = intake.out.views.get(views.CLOCK)
        admitted.rulebook = intake.rulebook
        admitted.clock = views.ClockView.model_validate_json(clock).at if clock else None
        yield admitted


def _worth_a_process(inputs: Inputs) -> bool:
    """Not for /dev/stdin and its like, which would be something else in another process."""
    paths = [file for file in inputs.files if isinstance(file, Path)]
    plain = all(path.is_file() and not path.absolute().as_posix().startswith(("/dev/", "/proc/")) for path in paths)
    large = plain and sum(path.stat().st_size for path in paths) >= WORTH_A_PROCESS_BYTES
    return large and (os.cpu_count() or 1) > 1


def _in_another_process(inputs: Inputs, rulebook: Rulebook, wanted: Collection[Topic]) -> Iterator[Admitted]:
    job = inputs.files, inputs.options, rulebook, [topic.name for topic in wanted]
    argv = [sys.executable, "-P", "-c", f"import {__name__} as intake; intake.serve()"]
    # In a session of its own, so that Ctrl-C interrupts only this process, which then ends it.
    with subprocess.Popen(argv, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True) as process:
        assert process.stdin and process.stdout
        try:
            pickle.dump(job, process.stdin)
            process.stdin.close()
            while not isinstance(answer := pickle.load(process.stdout), list):
                if isinstance(answer, CannotRun):
                    raise answer
                bytes_read, admitted, facts = answer
                for name, kind, packed in facts:
                    admitted.messages[name] += _FACT_READERS[kind].decode(packed)
                yield admitted
                inputs.on_bytes(bytes_read)
            inputs.on_notes(answer)
        except (EOFError, pickle.UnpicklingError, BrokenPipeError) as error:
            raise CannotRun("The process that reads the input stopped before its end.") from error
        finally:
            process.kill()


def serve() -> None:
    """The other process. Its last answer is the list of notes.

    Facts go as msgpack, which is several times quicker: their order does not matter.
    """
    gc.disable()
    files, options, rulebook, names = pickle.load(sys.stdin.buffer)
    read: list[int] = []
    notes: list[Note] = []
    try:
        inputs, wanted = Inputs(files, options, read.append, notes.extend), [BY_NAME[name] for name in names]
        for admitted in _in_this_process(inputs, rulebook, wanted, _FIRST_BATCH):
            facts: dict[tuple[str, type], list[object]] = defaultdict(list)
            by_topic, admitted.messages = admitted.messages, defaultdict(list)
            for name, messages in by_topic.items():
                for message in messages:
                    kind = type(message)
                    (facts[name, kind] if kind in _FACT_READERS else admitted.messages[name]).append(message)
            _answer((sum(read), admitted, [(*place, msgspec.msgpack.encode(batch)) for place, batch in facts.items()]))
            read.clear()
        _answer(notes)
    except CannotRun as error:
        _answer(error)
    except BrokenPipeError:
        os._exit(1)


def _answer(answer: object) -> None:
    pickle.dump(answer, sys.stdout.buffer)
    sys.stdout.buffer.flush()
