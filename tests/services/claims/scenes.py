"""Markets in which claims arise. The facility is Boreal's F, and the day a Wednesday unless a test says otherwise."""

import datetime as dt

from gridsettle import topics
from gridsettle.messages.claim_results import ClaimAssessment
from tests.support.market import Market, hour, slots

DAY = "2019-04-10"
EARLIER_ORDER = 'average_between_copies_from = "never"'
COSTS = {"fuel": "9000", "variable": "1000"}
BID = [[200, 10], [50, 30], [20, 40]]


class Scene(Market):
    def __init__(self, day=DAY, **options):
        super().__init__(**options)
        self.day = day
        self.evening = f"{day} 23:00"

    def on(self, when):
        """A bare "9" or "9:1" is on the scene's day."""
        return when if " " in str(when) else f"{self.day} {when}"

    def runs(self, *hours, **quantities):
        for when in hours:
            self.quantities("F", self.on(when), **quantities)

    def curve(self, when, pairs, **fields):
        self.offer("F", self.on(when), pairs, **fields)

    def guarantee(self, when, amount, revision=0):
        about = {"participant": "Boreal", "facility": "F", **hour(self.on(when))}
        self.send({"type": "guarantee.assessed", **about, "amount": amount, "revision": revision})

    def history(self, hours, prices, revision=0):
        """Hourly prices on the ten days before, so that the average is that price."""
        days = [dt.date.fromisoformat(self.day) - dt.timedelta(days=back) for back in range(1, 11)]
        loaded = {"type": "hourly_prices.loaded", "prices": prices, "revision": revision}
        self.send(*({**loaded, "date": str(day), "hour": number} for day in days for number in hours))

    def suspend(self, at="08:00", pricing="average", **fields):
        grounds = {"cause": "blackout", "substantially_impaired": True, "for_reliability": True}
        self.accept("suspension.declare", f"{self.day} {at}", suspension="dark", pricing=pricing, **grounds, **fields)

    def fail(self, first, rectified, **fields):
        """An event from that slot until that time, opened afterwards."""
        span = {"first": slots(self.on(first))[0], "rectified_at": f"{self.day}T{rectified}-05:00"}
        self.accept("administration.open", self.evening, event="fault", cause="system_failure", **span, **fields)

    def submit(self, kind, first, last=None, claim="K", at=None, **fields):
        span = {"first": slots(self.on(first))[0], "last": slots(self.on(last or first))[-1]}
        fields = {"participant": "Boreal", "facility": "F", **span, **fields}
        if kind == "generator_cost":
            fields.setdefault("costs", COSTS)
        return self.command("claim.submit", at or self.evening, claim=claim, kind=kind, **fields)

    def file(self, *args, **fields):
        reply = self.submit(*args, **fields)
        assert reply.accepted, reply.message
        return self.outcome(fields.get("claim", "K"))

    def decide(self, approve=True, claim="K", at=None, **fields):
        self.accept("claim.decide", at or self.evening, claim=claim, approve=approve, **fields)
        return self.outcome(claim)

    def assessment(self, claim="K"):
        [found] = [each for each in self.latest(topics.CLAIMS, ClaimAssessment) if each.claim == claim]
        return found

    def outcome(self, claim="K"):
        """From claims.csv, such as "eligible 600.00", "pending" or "ineligible: fails timely"."""
        [row] = [row for row in self.rows("claims.csv") if row["claim"] == claim]
        if row["status"] == "ineligible":
            return f"ineligible: {row['why']}"
        return f"{row['status']} {row['amount']}".strip()

    def verdict(self, name, claim="K"):
        return next(condition for condition in self.assessment(claim).conditions if condition.name == name).verdict


def suspended(kind="generator", price=40, day=DAY, markets=("energy", "reserve"), facility=None, **options):
    """Hours 9 to 12 are suspended and priced by average: energy at `price`, and 10S at 6."""
    scene = Scene(day, **options)
    scene.register("F", kind, **(facility or {}))
    scene.history(range(9, 13), {"10S": 6} | ({} if price is None else {"energy": price}))
    scene.suspend(markets=list(markets))
    scene.accept("suspension.end", f"{day} 09:00", suspension="dark", resume=hour(f"{day} 13"))
    scene.tick(scene.evening)
    return scene


def copied(kind="generator", before=((20, 100),), own=((50, 100),), price=30, rectified="10:00", **options):
    """Hour 10 copies its price and a schedule of 100 MW from hour 9, in which the facility's curve was `before`."""
    scene = Scene(**options)
    scene.register("F", kind)
    scene.prices(scene.on(9), price, r10S=5)
    scene.runs(9, m=100, d=100, a=100)
    for when, pairs in ((9, before), (10, own)):
        if pairs is not None:
            scene.curve(when, pairs)
    scene.fail("10:1", rectified)
    return scene


def copied_both_ways(later_price, **quantities):
    """Intervals 1-6 of hour 10 copy 30.00 from hour 9 and lose 1,000.00. Intervals 7-11 copy back from its twelfth."""
    scene = copied(rectified="09:55")
    scene.prices(scene.on("10:12"), later_price)
    scene.runs(10, **{"m": 100, "d": 100, "a": 100} | quantities)
    scene.accept("administration.decide", scene.evening, event="fault", forward=6)
    return scene


def with_a_claim():
    """Claim K would pay 8,600.00."""
    scene = suspended("generator", 80)
    scene.runs(9, d=30, a=30)
    scene.file("generator_cost", 9)
    return scene
