"""The facts of a random market, with gaps, repeats, revisions and conflicts."""

import datetime as dt
from decimal import Decimal

from tests.support.random_commands import INTERVAL, hour_at, slot_at

PARTICIPANTS = ["Boreal", "Cedar", "Dune", "Elm"]
KINDS = ["generator", "generator", "generator", "dispatchable_load", "import", "export", "non_dispatchable_load"]
ZONES = ["Ontario", "Ontario", "Michigan", "New York"]
PRICES = ["-2000", "-35.01", "-10", "0", "0.01", "14.99", "30", "30.00", "41.17", "250.5", "2000"]
MW = ["0", "9", "10", "10.0", "10.999", "20", "33.333", "60"]
REASONS = ["transmission", "security_limit", "external", "external", "other"]


class Facts:
    def __init__(self, dice):
        self.dice = dice
        self.facts = []
        self.trouble = dice.choice([0, 0.01, 0.01, 0.03, 0.1])
        self.products = dice.choice([["energy"], ["energy", "10S"], ["energy", "10N", "30R"]])

    def about(self, hours):
        """Prices for these hours and their history, and participants' facts for a few of them."""
        dice = self.dice
        for hour in hours:
            for interval in range(-(hour == hours[0]), dice.choice([12] * 7 + [0, 5])):
                self.add("prices.calculated", slot_at(hour + INTERVAL * interval), self.calculated)
        days = {hour - dt.timedelta(days=back) for hour in hours for back in range(dice.choice([4, 8, 8, 12]))}
        for hour in sorted(days):
            self.add("hourly_prices.loaded", hour_at(hour), self.loaded)
        for participant in dice.sample(PARTICIPANTS, dice.choice([1, 1, 2])):
            first = dice.randrange(len(hours) - 1)
            self.participant(participant, hours[first : first + dice.choice([2, 2, 3])])
        return self.facts

    def add(self, type, subject, content, trouble=None):
        """Usually one fact. With trouble: none, or several versions, which may conflict."""
        dice, revisions = self.dice, [0]
        if dice.random() < (trouble or self.trouble):
            revisions = dice.choice([[], [0, 0], [0, 0, 1], [0, 1, 1]])
        elif dice.random() < 0.08:
            revisions = dice.choice([[0, 1], [1, 2, 5], [3]])
        for revision in revisions:
            fact = {"type": type, **subject, **content(), "revision": revision}
            self.facts += [fact] * (1 + (dice.random() < 0.02))

    def price(self, product):
        price = self.dice.choice(PRICES)
        return price if product == "energy" else price.removeprefix("-")

    def some_prices(self, missing):
        return {product: self.price(product) for product in self.products if self.dice.random() >= missing}

    def calculated(self):
        prices = {"Ontario": self.some_prices(self.trouble / 2)}
        if self.dice.random() < 0.4:
            prices["Michigan"] = self.some_prices(0.3)
        flagged = self.dice.random() < self.trouble
        return {"prices": prices} | ({"administered": [self.dice.choice(["energy", "reserve"])]} if flagged else {})

    def loaded(self):
        return {"prices": self.some_prices(self.trouble), "administered": self.dice.random() < 0.08}

    def participant(self, participant, hours, facilities=None):
        dice = self.dice
        facilities = facilities or {name: dice.choice(KINDS) for name in ["F1", "F2"][: dice.choice([1, 2])]}
        for facility, kind in facilities.items():
            about = {"participant": participant, "facility": facility}
            self.registrations(about, kind, hours[0].date())
            for hour in hours:
                for product in self.products:
                    bid = product == "energy" and kind in ("dispatchable_load", "export")
                    subject = about | hour_at(hour) | {"product": product}
                    self.add("offer.submitted", subject, lambda p=product, b=bid: self.curve(p, b), self.trouble * 3)
        for hour in hours:
            for interval in range(12):
                subject = {"participant": participant, **slot_at(hour + INTERVAL * interval)}
                for type in ("schedule.issued", "dispatch.issued", "meter.read"):
                    self.add(type, subject, lambda t=type: self.quantities(t, facilities), self.trouble / 6)

    def registrations(self, about, kind, day):
        dice = self.dice
        self.add("facility.registered", about, lambda: {"kind": kind, "zone": dice.choice(ZONES)})
        for _ in range(dice.choice([0, 0, 0, 1, 2])):
            start = day + dt.timedelta(days=dice.randint(-1, 1))
            until = dice.choice([{}, {}, {"until": (start + dt.timedelta(days=dice.randrange(2))).isoformat()}])
            content = {"kind": dice.choice([kind, kind, dice.choice(KINDS)]), **until}
            subject = about | {"from": start.isoformat()}
            self.add("facility.registered", subject, lambda c=content: c | {"zone": dice.choice(ZONES)})

    def curve(self, product, bid):
        steps = self.dice.choice([0, 1, 1, 2, 2, 3, 3, 4])
        prices = sorted((self.price(product) for _ in range(steps)), key=Decimal, reverse=bid)
        quantities = sorted(self.dice.choices(MW, k=steps), key=Decimal)
        return {"pairs": [list(pair) for pair in zip(prices, quantities, strict=True)]}

    def quantities(self, type, facilities):
        dice, mw = self.dice, {}
        for facility in facilities:
            if dice.random() >= self.trouble / 10:
                given = [p for p in self.products if dice.random() < 0.7 or (p, type) == ("energy", "meter.read")]
                mw[facility] = {product: dice.choice(MW) for product in given}
        if type != "dispatch.issued":
            return {"mw": mw}
        return {"mw": mw, "reasons": {facility: dice.choice(REASONS) for facility in mw if dice.random() < 0.5}}
