"""A replay's steps in one process: intake, and then the services that it feeds, one batch at a time."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence

from gridsettle import topics
from gridsettle.messages.internal.checked import LoadedPrices
from gridsettle.messages.internal.pricing import HourPricing
from gridsettle.rulebook import Rulebook
from gridsettle.runtime import views
from gridsettle.runtime.engine import Engine, stages_behind
from gridsettle.runtime.outbox import Outgoing
from gridsettle.runtime.records import Record
from gridsettle.runtime.step import Stage
from gridsettle.topics import Topic
from gridsettle_analysis.services import COMMAND_INTAKE
from gridsettle_analysis.untouched_hours import Inboxes, UntouchedHours


def clock_of(engine: Engine) -> dt.datetime | None:
    view = engine.step(topics.COMMANDS).out.views.get(views.CLOCK)
    return views.ClockView.model_validate_json(view).at if view else None


class ReplaySteps:
    """`stages` are those after intake. With `on_untouched`, hours of plain history go to it and not to the steps."""

    def __init__(
        self,
        stages: Sequence[Stage],
        rulebook: Rulebook,
        listen_to: Collection[Topic],
        listener: Callable[[Outgoing], None],
        on_untouched: Callable[[HourPricing], None] | None,
    ) -> None:
        self._listen_to = listen_to
        self._listener = listener
        self._inboxes = {stage.reads for stage in stages_behind(stages, listen_to)}
        self._admitted: Inboxes = defaultdict(list)
        self._intake = Engine(
            [COMMAND_INTAKE],
            rulebook,
            {topics.REPLIES, *self._inboxes, *listen_to},
            lambda sent: self._admitted[sent.topic].append(sent.message),
        )
        self._services = Engine(stages, rulebook, listen_to, listener)
        self._untouched = on_untouched and UntouchedHours(rulebook, on_untouched, self._catch_up)

    @property
    def rulebook(self) -> Rulebook:
        """As it stands after the records admitted so far."""
        return self._intake.step(topics.COMMANDS).rulebook

    @property
    def clock(self) -> dt.datetime | None:
        return clock_of(self._intake)

    def admit(self, records: Iterable[Record]) -> None:
        self._intake.feed(topics.COMMANDS, records)

    def run(self) -> None:
        """Settles all that was admitted since the last call, as one batch."""
        batch, self._admitted = self._admitted, defaultdict(list)
        for topic in sorted(batch.keys() & self._listen_to, key=lambda topic: topic is not topics.DEAD_LETTERS):
            for message in batch[topic]:
                self._listener(Outgoing(topic, None, message))
        batch = {topic: messages for topic, messages in batch.items() if topic in self._inboxes}
        batch = self._untouched.take_from(batch) if self._untouched else batch
        while batch:
            self._services.deliver(*batch.popitem())
        self._services.run()

    def take_in_history(self) -> None:
        """For when a participant's fact has arrived that these steps do not see."""
        if self._untouched:
            self._untouched.hand_over_for_good()

    def _catch_up(self, facts: list[LoadedPrices]) -> None:
        with self._services.unheard():
            self._services.feed(topics.TO_ADMIN_PRICING, facts)
