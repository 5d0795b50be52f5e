"""Previews an event's splits by running the services' own steps on a private copy of their state."""

from collections import defaultdict
from contextlib import closing, nullcontext
from decimal import Decimal

from gridsettle import topics
from gridsettle.database.state_copies import StateCopies
from gridsettle.documents.split_preview import PreviewedPrice, SplitOutcome, SplitPreview
from gridsettle.errors import Refused
from gridsettle.live.databases import database_of
from gridsettle.live.deployment import Recorded
from gridsettle.live.redis_clients import new_blocking_redis, redis_faults
from gridsettle.live.redis_state import state_key
from gridsettle.live.settings import Settings
from gridsettle.live.state_reader import StateReader
from gridsettle.market_time import hour_of, hour_parts, slot_number, slot_parts, start_of
from gridsettle.messages.administration import DecideSplit, EventRecord
from gridsettle.messages.internal.control import DatedCommand
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.prices import IntervalPrice
from gridsettle.messages.published import Pending, Reply
from gridsettle.numbering import SlotNumber
from gridsettle.rulebook import restore_rulebook
from gridsettle.runtime.engine import Engine
from gridsettle.runtime.outbox import REGISTERS, Outgoing
from gridsettle.runtime.serialization import unit_name
from gridsettle.runtime.store import MemoryBacking
from gridsettle.topics import Topic
from gridsettle.vocabulary import ONTARIO
from gridsettle_analysis.services import all_stages

_RUN = (topics.TO_ADMIN_PRICING, topics.TO_PUBLICATION, topics.TO_CMSC)
_LISTENED_TO = (topics.PRICES, topics.LINES, topics.PENDING, topics.REPLIES)
_NEVER_EVICT = 2**31


class _PrivateCopy(MemoryBacking):
    """Reads a unit's state, but not what it has published: so every result that is touched comes out whole."""

    def __init__(self, state: StateReader) -> None:
        self._state = state

    def read(self, field: str) -> bytes | None:
        return None if field.startswith(f"{REGISTERS}:") else self._state.read(field)


class _Outcomes:
    """The latest results for the hours that hold the copied intervals."""

    def __init__(self, event: EventRecord, copied: list[SlotNumber]) -> None:
        self._event = event
        self._copied = copied
        self._hours = {hour_parts(hour_of(slot)) for slot in copied}
        self._prices: dict[SlotNumber, dict[str, IntervalPrice]] = defaultdict(dict)
        self._lines: dict[tuple[object, ...], LedgerLine] = {}
        self._pending: set[str | None] = set()

    def receive(self, sent: Outgoing) -> None:
        message = sent.message
        if isinstance(message, Reply):
            if not message.accepted:
                raise Refused(message.code or "unknown", message.message, message.field)
        elif message is None:
            self._pending.discard(sent.key)
        elif (message.date, message.hour) not in self._hours:
            return
        elif isinstance(message, IntervalPrice) and message.market in self._event.markets:
            self._prices[slot_number(message.date, message.hour, message.interval)][message.market] = message
        elif isinstance(message, LedgerLine):
            self._lines[message.identity()] = message
        elif isinstance(message, Pending):
            self._pending.add(sent.key)

    def now(self, forward: int) -> SplitOutcome:
        paid: dict[str, Decimal] = defaultdict(lambda: Decimal("0.00"))
        for line in self._lines.values():
            paid[line.participant] += line.amount
        return SplitOutcome(
            forward=forward,
            prices=[self._price(slot) for slot in self._copied],
            total_cmsc=sum(paid.values(), Decimal("0.00")),
            cmsc_by_participant=dict(sorted(paid.items())),
            pending=len(self._pending),
        )

    def _price(self, slot: SlotNumber) -> PreviewedPrice:
        day, hour, interval = slot_parts(slot)
        markets = [price for _, price in sorted(self._prices[slot].items()) if price.prices]
        prices = {product: price for market in markets for product, price in market.prices.get(ONTARIO, {}).items()}
        method = markets[0].method if markets else None
        return PreviewedPrice(date=day, hour=hour, interval=interval, method=method, prices=prices)


def preview_splits(settings: Settings, recorded: Recorded, event: EventRecord) -> SplitPreview:
    if not (event.first and event.last) or event.least_forward is None or event.most_forward is None:
        raise Refused("not_ceased", "The split depends on the event's length (Ch. 7, 8.4A.5): cease it first.", "event")
    outcomes = _Outcomes(event, event.copied_slots())
    in_time = start_of(event.last.number)
    database = database_of(settings, recorded.deployment)
    with (
        redis_faults(settings),
        new_blocking_redis(settings) as redis,
        closing(database) if database else nullcontext(),
    ):

        def copy_of(topic: Topic, partition: int) -> MemoryBacking:
            unit = unit_name(topic, partition)
            copies = StateCopies(database, unit) if database else None
            return _PrivateCopy(StateReader(redis, state_key(settings, unit), copies))

        engine = Engine(
            [stage for stage in all_stages() if stage.reads in _RUN],
            restore_rulebook(recorded.deployment.rulebook_json),
            _LISTENED_TO,
            outcomes.receive,
            partitions=recorded.deployment.partitions,
            cached_per_table=_NEVER_EVICT,
            backing_of=copy_of,
        )
        tried = []
        for forward in range(event.least_forward, event.most_forward + 1):
            decision = DecideSplit(id="preview", at=in_time, event=event.event, forward=forward)
            engine.feed(topics.TO_ADMIN_PRICING, [DatedCommand(decision, in_time)])
            tried.append(outcomes.now(forward))
    return SplitPreview(event=event.event, current_forward=event.forward or 0, outcomes=tried)
