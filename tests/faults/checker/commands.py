"""That each command was answered once, and that one sent through a console did what its sender was told."""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal

from .ledger import miscounts


@dataclass
class Errand:
    """A command that went through the consoles."""

    id: str
    """As the console stamped it."""
    accepted: bool
    """What its sender was told in the end. If not, it was to be dropped."""
    reference: str
    adds: Decimal
    """To the ledger's lines with that reference."""
    two_people: bool = False


def command_breaches(published, sent_straight, errands):
    accepted = [errand for errand in errands if errand.accepted]
    stored = Counter(command["id"] for command in published.commands)
    # Each console that is asked may store it again, and each record is answered.
    through_consoles = [errand.id for errand in accepted for _ in range(stored[errand.id] or 1)]
    yield from miscounts("replies to", [reply["id"] for reply in published.replies], sent_straight + through_consoles)

    ids, verdicts = {errand.id for errand in errands}, published.verdicts()
    carried_out = [verdict["id"] for verdict in verdicts if verdict["accepted"] and verdict["id"] in ids]
    yield from miscounts("acceptances of", carried_out, [errand.id for errand in accepted])

    confirmed = {verdict["id"] for verdict in verdicts if "confirmed by" in (verdict["sender"] or "")}
    for errand in accepted:
        if errand.two_people and errand.id not in confirmed:
            yield f"{errand.id} was carried out with no second person"

    due, paid = Counter(), Counter()
    for errand in errands:
        due[errand.reference] += errand.adds if errand.accepted else 0
    for line in published.lines:
        paid[line["reference"]] += Decimal(line["delta"])
    for reference, amount in due.items():
        if paid[reference] != amount:
            yield f"the ledger has {paid[reference]} for {reference}, and its sender was told of {amount}"
