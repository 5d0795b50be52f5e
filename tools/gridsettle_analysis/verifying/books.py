"""The invoices, their runs and what waits, as their topics hold them."""

import json
from collections import defaultdict
from hashlib import sha256
from typing import Generic, NamedTuple, TypeVar

from gridsettle import topics
from gridsettle.live.reading import Reader, places_of
from gridsettle.messages.invoices import Invoice, InvoiceOrder, InvoiceRun, Uninvoiced
from gridsettle.runtime import serialization
from gridsettle.runtime.serialization import Received
from gridsettle_analysis.verifying.faults import Fault, is_from_a_service

_Message = TypeVar("_Message")
_TOPICS = (topics.INVOICES, topics.INVOICE_RUNS, topics.UNINVOICED)


class Stored(NamedTuple, Generic[_Message]):
    message: _Message
    place: str


class Books:
    def __init__(self, reader: Reader, partitions: int) -> None:
        self._reader = reader
        self._read_up_to = dict.fromkeys(places_of(reader.settings, _TOPICS, partitions), 0)
        self.invoices: list[Stored[Invoice]] = []
        self.runs: list[Stored[InvoiceRun]] = []
        """In the order in which they were cut."""
        self.ordered: set[str] = set()
        self.uninvoiced: defaultdict[tuple[str, str], list[Stored[Uninvoiced]]] = defaultdict(list)
        """By participant and period: the latest revision, and before it those that `read_on` was told to keep."""

    async def read_on(self, *, keeping_revisions: bool = False) -> bool:
        """Reads to the topics' ends, and says whether more of a cut has come."""
        cut_before, ends = len(self.invoices) + len(self.runs), await self._reader.ends(self._read_up_to)
        if not keeping_revisions:
            for revisions in self.uninvoiced.values():
                del revisions[:-1]
        async for records in self._reader.read(self._read_up_to, ends):
            topic = topics.BY_NAME[records[0].topic.removeprefix(self._reader.settings.prefix)]
            for record in records:
                if is_from_a_service(topic, record):
                    self._take(topic, record, keeping_revisions)
        self._read_up_to = ends
        return len(self.invoices) + len(self.runs) > cut_before

    async def read_whole_cuts(self) -> None:
        """A cut is written to several partitions, whose ends are not all taken at the same moment."""
        await self.read_on()
        while await self.read_on():
            pass

    def _take(self, topic: topics.Topic, record: Received, keeping_revisions: bool) -> None:
        place = serialization.place_of(topic, record)
        if topic is topics.INVOICES:
            _require_its_own_digest(record.value or b"", place)
        match message := serialization.decode(topic, record):
            case Invoice():
                self.invoices.append(Stored(message, place))
            case InvoiceRun():
                self.runs.append(Stored(message, place))
            case InvoiceOrder() if message.status == "withdrawn":
                self.ordered.discard(message.period)
            case InvoiceOrder():
                self.ordered.add(message.period)
            case Uninvoiced():
                revisions = self.uninvoiced[message.participant, message.period]
                if not keeping_revisions:
                    revisions.clear()
                elif not revisions:
                    revisions.append(Stored(message.model_copy(update={"status": "withdrawn"}), place))
                revisions.append(Stored(message, place))


def _require_its_own_digest(value: bytes, place: str) -> None:
    """From the bytes as they are stored, so that a field which this release does not know is covered too."""
    try:
        fields = json.loads(value)
        number, digest = fields["invoice"], fields.pop("digest")
    except (ValueError, KeyError, TypeError):
        raise Fault(f"The record at {place} is not an invoice.") from None
    if (fields.pop("revision", None), fields.pop("status", None)) != (1, "published"):
        raise Fault(f"Invoice {number} is revised or withdrawn at {place}.")
    written = json.dumps(fields, sort_keys=True, separators=(",", ":"), ensure_ascii=False)
    if sha256(written.encode(errors="surrogatepass")).hexdigest() != digest:
        raise Fault(f"Invoice {number}, at {place}, does not give its own digest: it was altered after it was cut.")
