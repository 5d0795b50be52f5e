"""What a step sends. It states what now holds, and the outbox publishes only what differs from the last time.

To know that, it keeps a register for each scope and topic, with the revision and digest of each message last published.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cache
from hashlib import blake2b
from typing import Any, NamedTuple

import msgspec

from gridsettle.market.money import dollars, to_cents
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.phrases import Phrase
from gridsettle.messages.published import Reply, Revisable
from gridsettle.messages.pydantic_patches import quick_maker
from gridsettle.runtime.store import Store, Table
from gridsettle.topics import LINES, PENDING, RESULT_TYPES, Topic

Scope = tuple[str | int, ...]
"""Names a group of messages that are always recomputed together, such as one participant's hour."""

REGISTERS = "published"
WITHDRAWN = ""
"""In place of the digest of a message that is withdrawn, or was never published."""
_ONLY_MESSAGE = ""
"""In place of an identity: another step is told one message in each scope."""


class _LastPublished(NamedTuple):
    revision: int
    digest: str
    amount_cents: int


_NEVER_PUBLISHED = _LastPublished(0, WITHDRAWN, 0)

_Register = dict[str, _LastPublished]
"""What was last published in one scope on one topic, by each message's identity."""
_Registers = dict[str, _Register]
"""A scope's registers, by topic. They are stored as one entry, so that they cost one read."""


class RevisionMark(NamedTuple):
    """It travels in a record's header, so that a rebuild can learn which revisions were really published."""

    scope: Scope
    identity: str
    revision: int
    digest: str
    amount_cents: int


class Deferred(NamedTuple):
    """Stands for a message that is costly to build, and is built only if what it is made from has changed."""

    about: tuple[object, ...]
    """The message's `identity()`."""
    made_from: object
    build: Callable[[], Revisable]

    def identity(self) -> tuple[object, ...]:
        return self.about


class SupportedLine(NamedTuple):
    """A line that is revised not only when it changes, but also when what a statement shows behind it does."""

    line: LedgerLine
    shown: object

    def identity(self) -> tuple[object, ...]:
        return self.line.identity()


Stated = Revisable | Deferred | SupportedLine
_AND_SHOWN = "+"
"""In the digest of a `SupportedLine`, it parts the line's from that of what is shown."""


class Outgoing(NamedTuple):
    topic: Topic
    key: str | None
    """On a keyed topic, None means every partition."""
    message: Any
    """None clears the key of a compacted topic."""
    mark: RevisionMark | None = None


# Each message passes through all three.
make_outgoing, _make_mark, _make_last = quick_maker(Outgoing), quick_maker(RevisionMark), quick_maker(_LastPublished)
_fields_as_bytes = msgspec.msgpack.Encoder(enc_hook=lambda it: it.bare if type(it) is Phrase else vars(it)).encode


@cache
def _added_fields(kind: type) -> tuple[str, ...]:
    return getattr(kind, "ADDED_LATER", ())


def digest_of(message: Any) -> str:
    """A field named in `ADDED_LATER` counts only where it is set, so that adding it revises nothing else."""
    if added := _added_fields(message.__class__):
        is_a_model = isinstance(message, Revisable)
        fields = vars(message) if is_a_model else {name: getattr(message, name) for name in message.__slots__}
        message = {name: value for name, value in fields.items() if value or name not in added}
    return blake2b(_fields_as_bytes(message), digest_size=10).hexdigest()


def _digest_of_stated(stated: Stated) -> str:
    if isinstance(stated, SupportedLine):
        return digest_of(stated.line) + _AND_SHOWN + (digest_of(stated.shown) if stated.shown else "")
    return digest_of(stated.made_from if isinstance(stated, Deferred) else stated)


def _built(stated: Stated) -> Revisable:
    if isinstance(stated, SupportedLine):
        return stated.line
    return stated.build() if isinstance(stated, Deferred) else stated


class Outbox:
    rebuilding = False
    """While input that was read before is being run again."""
    is_only_written = False
    """True where its messages only go to Kafka, so that a step may give a msgspec struct with the same JSON."""

    def __init__(self, store: Store, wanted: Collection[Topic] | None = None) -> None:
        self._registers: Table[Scope, _Registers] = store.table(REGISTERS, _Registers)
        self._pending_count = store.cell("pending-count", int, int)
        self._wanted = wanted
        self.messages: list[Outgoing] = []
        self.views: dict[str, str] = {}
        self.refused_ticks: list[str] = []
        """Why the system's own ticks were refused, for the service's log and metrics."""

    def wants(self, topic: Topic) -> bool:
        """False where nobody reads the topic, as in a replay: the step may then spare the work."""
        return self._wanted is None or topic in self._wanted

    def send(self, topic: Topic, message: Any) -> None:
        """Send once. A message without the topic's key field goes to every partition."""
        if self.wants(topic):
            key = getattr(message, topic.key, None) if topic.key else None
            self.messages.append(make_outgoing((topic, key, message, None)))

    def as_first_worded(self, reply: Reply) -> Reply:
        """A repeat is answered in the words of the first reply, even if a later release has rebuilt the state."""
        return reply

    def show(self, view: str, json: str) -> None:
        """Keep a value in Redis for outsiders to read."""
        self.views[view] = json

    def update(self, topics: Iterable[Topic], scope: Scope, message: Any, *, blank: bool = False) -> None:
        """Send other steps this message if it has changed. A `blank` (empty) one only ever replaces an earlier one."""
        registers, digest = self._registers.get(scope) or {}, ""
        for topic in filter(self.wants, topics):
            topic_scope, register, news = (topic.name, *scope), registers.get(topic.name), []
            if register or not blank:
                digest = digest or digest_of(message)
                if not register or register[_ONLY_MESSAGE].digest != digest:
                    key = getattr(message, topic.key, None) if topic.key else None
                    mark = _make_mark((topic_scope, _ONLY_MESSAGE, 0, digest, 0))
                    news.append(make_outgoing((topic, key, message, mark)))
            self._recomputed(topic_scope, news)

    def reconcile(self, topic: Topic, scope: Scope, messages: Sequence[Stated]) -> None:
        """These are all that now hold in the scope: revise those that changed, and withdraw those that are gone.

        A message must always be given under the same scope, by the same step and partition.
        """
        if self.wants(topic):
            scope = (topic.name, *scope)
            self._recomputed(scope, self.revisions(topic, scope, messages))

    def reconcile_supported(
        self, scope: Scope, lines: Sequence[SupportedLine], topic: Topic, support: Callable[[], Sequence[Stated]]
    ) -> None:
        """An hour's lines, and the records on `topic` that support them. Each of those says where the lines stood."""
        published, news = self._register((LINES.name, *scope)).values(), []
        if self.wants(topic):
            news = self.revisions(topic, (topic.name, *scope), support())
            revisions = sum(last.revision for last in published)
            for outgoing in news:
                outgoing.message.ledger_revisions = revisions
            self._recomputed((topic.name, *scope), news)
        # An earlier release did not note what was shown. Its lines are left as they are until their support changes.
        are_earlier = not news and any(last.digest and _AND_SHOWN not in last.digest for last in published)
        self.reconcile(LINES, scope, [each.line for each in lines] if are_earlier else lines)

    def unread_fields(self, scopes: Iterable[Scope]) -> list[str]:
        return self._registers.unread_fields(scopes)

    @property
    def pending_count(self) -> int:
        return self._pending_count.get()

    def take(self) -> list[Outgoing]:
        messages, self.messages = self.messages, []
        return messages

    def _register(self, scope: Scope) -> _Register:
        """This method and those below take a scope that has its topic's name put in front, as a header has."""
        registers = self._registers.get(scope[1:])
        return registers.get(str(scope[0]), {}) if registers else {}

    def revisions(self, topic: Topic, scope: Scope, messages: Sequence[Stated]) -> list[Outgoing]:
        """The new revisions and withdrawals that would leave exactly these messages standing in the scope."""
        register, found = self._register(scope), []
        for identity, message, digest in self._differences(scope, register, messages) if messages or register else ():
            revision, _, before_cents = register.get(identity, _NEVER_PUBLISHED)
            message.revision = revision + 1
            amount_cents = 0
            if isinstance(message, LedgerLine):
                amount_cents = to_cents(message.amount)
                message.delta = dollars(amount_cents - before_cents)
            key = getattr(message, topic.key) if topic.key else None
            cleared = topic.compacted and digest == WITHDRAWN
            mark = _make_mark((scope, identity, message.revision, digest, amount_cents))
            found.append(make_outgoing((topic, key, None if cleared else message, mark)))
        return found

    def digests(self, scope: Scope) -> dict[str, str]:
        """What stands published in the scope, by identity."""
        return {identity: last.digest for identity, last in self._register(scope).items() if last.digest != WITHDRAWN}

    def _differences(
        self, scope: Scope, register: _Register, messages: Sequence[Stated]
    ) -> list[tuple[str, Revisable, str]]:
        """Each message that differs from the scope's register, with its identity and digest."""
        current = {msgspec.json.encode(message.identity()).decode(): message for message in messages}
        if len(current) != len(messages):
            raise ValueError(f"two messages of {scope} have the same identity")
        found = []
        for identity, message in current.items():
            digest = _digest_of_stated(message)
            if identity not in register or register[identity].digest != digest:
                found.append((identity, _built(message), digest))
        for identity, (_, digest, _) in register.items():
            if identity not in current and digest != WITHDRAWN:
                found.append((identity, _withdrawal(identity), WITHDRAWN))
        return found

    def _recomputed(self, scope: Scope, news: list[Outgoing]) -> None:
        """A rebuild overrides this, to note the differences and not publish them."""
        for outgoing in news:
            self.publish(outgoing)

    def publish(self, outgoing: Outgoing) -> None:
        self.messages.append(outgoing)
        if outgoing.mark:
            self.remember(outgoing.topic, outgoing.mark)

    def remember(self, topic: Topic, mark: RevisionMark) -> None:
        register = self._registers.edit(mark.scope[1:], dict).setdefault(topic.name, {})
        before = len(register)
        register[mark.identity] = _make_last((mark.revision, mark.digest, mark.amount_cents))
        if topic.compacted and mark.digest == WITHDRAWN:
            # Kafka deletes a cleared key's records, so a rebuild could not learn its last revision. We forget it too,
            # and an item that comes back starts at revision 1 either way.
            del register[mark.identity]
        if topic is PENDING:
            self._pending_count.put(self.pending_count + len(register) - before)


def _withdrawal(identity: str) -> Revisable:
    kind, *values = msgspec.json.decode(identity)
    model = RESULT_TYPES[kind]
    return model.model_validate(dict(zip(model.IDENTITY, values, strict=True), status="withdrawn"))
