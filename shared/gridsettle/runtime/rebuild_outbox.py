"""The outbox of a rebuild: it sends nothing, and notes where the rebuilt results differ from what was published.

Results differ only after an upgrade that corrects them, or when the last batch left work unfinished. The notes are
kept in the store, since they can be as large as the history.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from gridsettle.messages.published import Reply
from gridsettle.runtime.outbox import Outbox, Outgoing, RevisionMark, Scope
from gridsettle.runtime.serialization import value_of
from gridsettle.runtime.store import Store, Table
from gridsettle.topics import BY_NAME, REPLIES, Topic


class _Correction(NamedTuple):
    key: str | None
    value: bytes | None
    mark: RevisionMark | None


class _Verdict(NamedTuple):
    code: str | None
    message: str


_Digests = dict[str, str]


class RebuildOutbox(Outbox):
    """Outside a rebuild it is an ordinary outbox."""

    def __init__(self, store: Store, rebuilding: bool) -> None:
        super().__init__(store)
        self.rebuilding = rebuilding
        # Both are by scope and then by topic, as the registers are.
        self._not_recomputed: Table[Scope, dict[str, _Digests]] = store.table("not-recomputed", dict[str, _Digests])
        """Scopes that were published in after the rebuild's starting point, and that it has not come to yet.

        Each has the digests that it had at that starting point.
        """
        self._corrections: Table[Scope, dict[str, list[_Correction]]] = store.table(
            "corrections", dict[str, list[_Correction]]
        )
        self._correcting = store.cell("correcting", bool, bool)
        self._uncorrected: list[Scope] | None = None
        self._verdicts: dict[str, _Verdict] = {}
        """By command: the reply that its sender was last given."""
        self.may_judge_otherwise = False
        """Whether a command that the rebuild judges otherwise gets a new reply."""

    def restore(self, topic: Topic, marks: Sequence[RevisionMark]) -> None:
        for mark in marks:
            before = self._not_recomputed.edit(mark.scope[1:], dict)
            if topic.name not in before:
                before[topic.name] = self.digests(mark.scope)
            self.remember(topic, mark)

    def restore_verdicts(self, replies: Iterable[Reply]) -> None:
        self._verdicts |= {reply.id: _Verdict(reply.code, reply.message) for reply in replies if reply.is_a_verdict}

    def as_first_worded(self, reply: Reply) -> Reply:
        given = None if self.may_judge_otherwise else self._verdicts.get(reply.id)
        return reply.model_copy(update={"message": given.message}) if given and given.code == reply.code else reply

    def send(self, topic: Topic, message: Any) -> None:
        if not self.rebuilding:
            super().send(topic, message)
        elif topic is REPLIES and self.may_judge_otherwise and message.is_a_verdict:
            was_answered = message.id in self._verdicts
            if not was_answered or self._verdicts[message.id].code != message.code:
                reply = message.model_copy(update={"judged_again": was_answered})
                self._recomputed((topic.name, "reply", message.id), [Outgoing(topic, None, reply)])

    def _recomputed(self, scope: Scope, news: list[Outgoing]) -> None:
        if not self.rebuilding:
            super()._recomputed(scope, news)
            return
        _forget(self._not_recomputed, scope)
        _forget(self._corrections, scope)
        if news:
            corrections = [_Correction(each.key, value_of(each.message), each.mark) for each in news]
            self._corrections.edit(scope[1:], dict)[str(scope[0])] = corrections

    def is_all_accounted_for(self) -> bool:
        """For a rebuild from a copy: whether each scope that it did not recompute stands published as it did then.

        If not, a change and its reversal fell into one batch of the rebuild, and only the change had been published.
        """
        return all(
            self.digests((topic, *key)) == before
            for key in self._not_recomputed.keys(order=str)
            for topic, before in (self._not_recomputed.get(key) or {}).items()
        )

    def abandoned_scopes(self) -> set[Scope]:
        """Those in which the step once told another step something, and which the rebuild never came to."""
        return {
            (topic, *key)
            for key in self._not_recomputed.keys(order=str)
            for topic, before in (self._not_recomputed.get(key) or {}).items()
            if BY_NAME[topic].role == "internal" and self.digests((topic, *key)) != before
        }

    def finish_rebuild(self) -> None:
        """From here on it is an ordinary outbox, with the corrections still to send."""
        self.rebuilding, self._verdicts = False, {}
        self.refused_ticks.clear()
        self._correcting.put(True)

    @property
    def is_correcting(self) -> bool:
        return self._correcting.get()

    def send_corrections(self, has_room: Callable[[], bool]) -> None:
        """No step may run until all are sent: their revision numbers are already chosen."""
        if self._uncorrected is None:
            keys = {*self._corrections.keys(order=str), *self._not_recomputed.keys(order=str)}
            self._uncorrected = sorted(keys, key=str, reverse=True)
        while self._uncorrected:
            for outgoing in self._take_corrections(self._uncorrected.pop()):
                self.publish(outgoing)
            if not has_room():
                break
        self._correcting.put(bool(self._uncorrected))

    def _take_corrections(self, key: Scope) -> Iterator[Outgoing]:
        for name, corrections in (self._corrections.get(key) or {}).items():
            yield from (Outgoing(BY_NAME[name], *correction) for correction in corrections)
        for name, before in (self._not_recomputed.get(key) or {}).items():
            topic, scope = BY_NAME[name], (name, *key)
            if topic.role == "output" and self.digests(scope) != before:  # Nothing gives these results any longer.
                yield from self.revisions(topic, scope, [])
        self._corrections.put(key, None)
        self._not_recomputed.put(key, None)


def _forget(table: Table[Scope, dict[str, Any]], scope: Scope) -> None:
    if (by_topic := table.get(scope[1:])) and scope[0] in by_topic:
        table.put(scope[1:], {topic: noted for topic, noted in by_topic.items() if topic != scope[0]} or None)
