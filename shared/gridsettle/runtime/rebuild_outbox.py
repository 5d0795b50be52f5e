"""The outbox of a rebuild: it sends nothing, and notes where the rebuilt results differ from what was published."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from gridsettle.runtime.outbox import WITHDRAWN, Outbox, RevisionMark, Scope, Statement
from gridsettle.runtime.store import Store
from gridsettle.topics import BY_NAME, Topic


class RebuildOutbox(Outbox):
    """Results differ only after an upgrade that corrects them, or when the last batch left work unfinished."""

    def __init__(self, store: Store) -> None:
        super().__init__(store)
        self._rebuilding = True
        self._not_recomputed: set[Scope] = set()
        self._corrections: dict[Scope, Callable[[], None]] = {}

    def restore(self, topic: Topic, marks: Sequence[RevisionMark]) -> None:
        for mark in marks:
            self.remember(topic, mark)
            if topic.role == "output" and mark.digest != WITHDRAWN:
                self._not_recomputed.add(mark.scope)

    def finish_rebuild(self) -> None:
        """From here on it is an ordinary outbox, with the corrections still to send."""
        self._rebuilding = False
        for scope in self._not_recomputed:
            topic = BY_NAME[str(scope[0])]
            self._corrections[scope] = partial(super()._reconcile, topic, scope, [])
        self._not_recomputed.clear()
        for correct in self._corrections.values():
            correct()
        self._corrections.clear()

    def send(self, topic: Topic, message: Any) -> None:
        if not self._rebuilding:
            super().send(topic, message)

    def _update(self, topic: Topic, scope: Scope, message: Any, digest: str, blank: bool) -> None:
        correct = partial(super()._update, topic, scope, message, digest, blank)
        if self._rebuilding:
            self._note(scope, correct if self._is_news(scope, digest, blank) else None)
        else:
            correct()

    def _reconcile(self, topic: Topic, scope: Scope, messages: Sequence[Statement]) -> None:
        correct = partial(super()._reconcile, topic, scope, messages)
        if self._rebuilding:
            self._note(scope, correct if self._differences(scope, messages) else None)
        else:
            correct()

    def _note(self, scope: Scope, correction: Callable[[], None] | None) -> None:
        self._not_recomputed.discard(scope)
        if correction:
            self._corrections[scope] = correction
        else:
            self._corrections.pop(scope, None)
