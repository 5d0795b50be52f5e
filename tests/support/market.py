"""A market in one process, for rule cases that an analyst can read.

Times are market time unless they have an offset. A slot is written "2019-04-10 9:1", and an hour "2019-04-10 9".
"""

import json
from collections import Counter, defaultdict
from itertools import count

from gridsettle import topics
from gridsettle.messages.catalog import COMMAND_TYPES
from gridsettle.messages.commands import ANY_COMMANDS_REFUSALS
from gridsettle.queries.memory import MemoryResults
from gridsettle.rulebook import parse_rulebook
from gridsettle.runtime.engine import Engine
from gridsettle.runtime.partitions import partition_of
from gridsettle.runtime.records import Record
from gridsettle_analysis.services import all_stages
from gridsettle_files.results.collector import Results
from gridsettle_files.results.sheets import SHEETS

OUTPUTS = [topic for topic in topics.TOPICS if topic.role == "output"]


def hour(text):
    day, number = text.split()
    return {"date": day, "hour": int(number)}


def slot(text):
    day_and_hour, interval = text.split(":")
    return hour(day_and_hour) | {"interval": int(interval)}


def slots(text):
    """One slot, or all twelve of an hour."""
    return [slot(text)] if ":" in text else [slot(f"{text}:{interval}") for interval in range(1, 13)]


def instant(text):
    text = text.replace(" ", "T")
    return text if text.endswith("Z") or text[-6] in "+-" else f"{text}-05:00"


def assert_its_code_is_declared(reply):
    """So every rule's test also holds its handler to the refusals in the command's SPEC."""
    if reply.code and reply.code not in ANY_COMMANDS_REFUSALS:
        assert reply.code in COMMAND_TYPES[reply.command].SPEC.refusals, f"{reply.command} was refused as {reply.code}"


class Market:
    """By default it has three partitions and keeps next to nothing in memory, so that state is really stored."""

    def __init__(self, rulebook="", rules_as_of=None, partitions=3, cached_per_table=2):
        self.rulebook = parse_rulebook(rulebook, rules_as_of)
        self.results = Results()
        self.published = defaultdict(list)
        self.sent = []
        self._ids = count(1)
        self.outgoing, self._partitions = [], partitions
        self.engine = Engine(
            all_stages(),
            self.rulebook,
            OUTPUTS,
            self._receive,
            partitions=partitions,
            cached_per_table=cached_per_table,
        )

    def _receive(self, outgoing):
        if outgoing.topic is topics.REPLIES:
            assert_its_code_is_declared(outgoing.message)
        self.outgoing.append(outgoing)
        self.published[outgoing.topic].append(outgoing.message)
        if outgoing.topic in Results.TOPICS:
            self.results.add(outgoing.topic, outgoing.key, outgoing.message)

    def send(self, *messages):
        """One batch, of dicts or of raw bytes."""
        values = [message if isinstance(message, bytes) else json.dumps(message).encode() for message in messages]
        records = [Record(value, f"message {len(self.sent) + n}") for n, value in enumerate(values, 1)]
        self.sent += values
        self.engine.feed(topics.COMMANDS, records)

    def command(self, type, at, **fields):
        """Sends it, and gives its one reply."""
        before = len(self.published[topics.REPLIES])
        self.send({"type": type, "id": f"c{next(self._ids)}", "at": instant(at), **fields})
        [reply] = self.published[topics.REPLIES][before:]
        return reply

    def accept(self, type, at, **fields):
        reply = self.command(type, at, **fields)
        assert reply.accepted, reply.message
        return reply

    def undo(self, reply, at):
        """Of the command that got that reply. Gives the undo's own."""
        return self.command("command.undo", at, command=reply.id, reason="a slip")

    def tick(self, at):
        self.accept("clock.tick", at)

    def register(self, facility, kind="generator", participant="Boreal", **fields):
        self.send(
            {"type": "facility.registered", "participant": participant, "facility": facility, "kind": kind, **fields}
        )

    def prices(self, when, energy=None, zones=None, revision=0, **reserve):
        """Reserve classes are given as r10S=..., and other zones as {zone: {product: price}}."""
        ontario = {name[1:]: price for name, price in reserve.items()} | ({} if energy is None else {"energy": energy})
        prices = {"Ontario": ontario, **(zones or {})}
        self.send(*({"type": "prices.calculated", **s, "prices": prices, "revision": revision} for s in slots(when)))

    def load(self, when, prices, **fields):
        self.send({"type": "hourly_prices.loaded", **hour(when), "prices": prices, **fields})

    def offer(self, facility, when, pairs, participant="Boreal", **fields):
        about = {"participant": participant, "facility": facility, **hour(when)}
        self.send({"type": "offer.submitted", **about, "pairs": pairs, **fields})

    def quantities(self, facility, when, m=None, d=None, a=None, participant="Boreal", reason=None, revision=0):
        """The market schedule, dispatch and meter: each MW of energy, or {product: MW}, or None to send none."""
        messages = []
        for type, mw in (("schedule.issued", m), ("dispatch.issued", d), ("meter.read", a)):
            fields = {"mw": {facility: mw if isinstance(mw, dict) else {"energy": mw}}, "revision": revision}
            if reason and type == "dispatch.issued":
                fields["reasons"] = {facility: reason}
            if mw is not None:
                messages += [{"type": type, "participant": participant, **s, **fields} for s in slots(when)]
        self.send(*messages)

    def rows(self, file):
        """An output file's rows, sorted, as dicts of text."""
        [sheet] = [sheet for sheet in SHEETS if sheet.file == file]
        texts = sorted(tuple("" if cell is None else str(cell) for cell in row) for row in self.results.rows(sheet))
        return [dict(zip(sheet.header.split(","), row, strict=True)) for row in texts]

    def amounts(self, **where):
        """The ledger's non-zero amounts in the rows that match, as text."""
        return [row["amount"] for row in self.rows("ledger.csv") if all(row[k] == str(v) for k, v in where.items())]

    def latest(self, topic, kind=object):
        """The latest revision of each message on a topic that is not withdrawn."""
        latest = {
            message.identity(): message for message in self.published[topic] if isinstance(message, kind) and message
        }
        return [message for message in latest.values() if message.status != "withdrawn"]

    def memory(self, *needs):
        """For the questions in `gridsettle.queries`. Each message has the place that it would have in Kafka."""
        results, offsets = MemoryResults(needs), Counter()
        for topic, key, message, _ in self.outgoing:
            partition = partition_of(key, self._partitions) if key else 0
            results.add(message or key, partition, offsets[topic, partition])
            offsets[topic, partition] += 1
        return results

    def pending(self):
        return [row["lacks"] for row in self.rows("pending.csv")]


def saved(market, path):
    path.write_bytes(b"\n".join(market.sent) + b"\n")
    return path
