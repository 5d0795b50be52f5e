"""What a person at a terminal agrees to, and how that differs from what holds when they answer."""

from collections.abc import Iterator
from typing import NamedTuple

from gridsettle.documents.material import effect_of, terms_before
from gridsettle.documents.seen import Difference, Seen
from gridsettle.messages.published import Reply
from gridsettle_client.forecasts import Draft, Forecast


class Foreseen(NamedTuple):
    draft: Draft
    """It holds at least one command."""
    forecast: Forecast

    def differences(self, now: "Foreseen") -> list[Difference]:
        """Empty only if agreement to this holds for `now`."""
        return [*self._seen().differences(now._seen()), *self._other_replies(now), *self._new_warnings(now)]

    def _seen(self) -> Seen:
        (_, command), found = self.draft.commands[0], self.forecast
        return Seen(
            subject=command.type,
            terms=terms_before(type(command), found.subject, found.latest) if self.draft.bound else None,
            effect=found.consequences and effect_of(command, found.consequences, found.subject),
        )

    def _other_replies(self, now: "Foreseen") -> Iterator[Difference]:
        """Words alone may change with the time. So may a verb's defaults, and then it is another command."""
        was, present = self.draft.bound, now.draft.bound
        is_another = was and present and was.content_digest() != present.content_digest()
        replies = {reply.id: reply for reply in reversed(now.forecast.replies)}
        for before in {reply.id: reply for reply in reversed(self.forecast.replies)}.values():
            if (after := replies.get(before.id)) and (is_another or _verdict(before) != _verdict(after)):
                yield Difference(what="The reply", was=before.message, now=after.message)

    def _new_warnings(self, now: "Foreseen") -> Iterator[Difference]:
        shown = {(record.origin, slip.code, slip.field) for record, slip in self.forecast.warnings}
        for record, slip in now.forecast.warnings:
            if (record.origin, slip.code, slip.field) not in shown:
                yield Difference(what="Warning", was="None", now=slip.message)


def _verdict(reply: Reply) -> tuple[str | None, bool]:
    return reply.code, reply.repeat
