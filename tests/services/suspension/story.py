"""A market with short words for the steps of a suspension. A bare time is on Wednesday 2019-04-10."""

from gridsettle import topics
from gridsettle.messages.suspension import SuspensionRecord
from tests.support.market import Market, hour

DECLARATION = {"suspension": "storm", "cause": "blackout", "substantially_impaired": True, "pricing": "average"}


def when(text):
    return text if "-" in text else f"2019-04-10 {text}"


class Story(Market):
    def do(self, step, at, **fields):
        """The reply's sentence."""
        return self.accept(f"suspension.{step}", when(at), **fields).message

    def refusal(self, step, at, **fields):
        """The code and the sentence. A refused step must leave no trace."""
        before = len(self.published[topics.NOTICES]), len(self.entries())
        reply = self.command(step if "." in step else f"suspension.{step}", when(at), **fields)
        assert not reply.accepted, reply.message
        assert len(self.entries()) == before[1]
        assert all(notice.reference != reply.id for notice in self.published[topics.NOTICES][before[0] :])
        return f"{reply.code}: {reply.message}"

    def declare(self, at="09:02", **fields):
        return self.do("declare", at, **DECLARATION | fields)

    def end(self, at, resume, suspension="storm"):
        return self.do("end", at, suspension=suspension, resume=hour(resume))

    def record(self, name="storm"):
        [record] = [r for r in self.latest(topics.ADMINISTRATION, SuspensionRecord) if r.suspension == name]
        return record

    def entries(self):
        return [message for message in self.published[topics.ADMINISTRATION] if message.type == "suspension.entry"]

    def audiences(self, kind):
        return [notice.audience for notice in self.latest(topics.NOTICES) if notice.kind == kind]

    def duties(self, kind):
        return [duty for duty in self.latest(topics.DUTIES) if duty.kind == kind]

    def methods(self, hour_of_day):
        """How the energy of an hour's published intervals was priced, by interval."""
        prices = [p for p in self.latest(topics.PRICES) if p.type == "price.interval" and p.market == "energy"]
        return {p.interval: p.method for p in prices if (str(p.date), p.hour) == ("2019-04-10", hour_of_day)}

    def like_days(self, *hours, energy="40.00"):
        for day in ("04", "05", "08", "09"):
            for number in hours:
                self.load(f"2019-04-{day} {number}", {"energy": energy})


def refused(verdict, code, clause):
    assert verdict.startswith(f"{code}: "), verdict
    assert clause in verdict, verdict
