"""A claim (Ch. 7, 8.4A.9-16), and compensation for a corrective measure (13.7.6)."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from gridsettle.documents.claim_sum import claim_sum
from gridsettle.documents.claims import why_not_paid, with_workings
from gridsettle.documents.explanation import Section, section, table
from gridsettle.market.exact import Exact, to_rate
from gridsettle.market.money import to_cents
from gridsettle.messages.claim_results import ClaimAssessment, ClaimKind, ClaimWorkings
from gridsettle.messages.cmsc import IntervalCredits
from gridsettle.messages.published import Published, Revisable
from gridsettle.messages.suspension_review import MeasureRecord
from gridsettle.queries.results import standing
from gridsettle.wording import label, money, phrase
from gridsettle_analysis.explain import claim_tables as tables
from gridsettle_analysis.explain.claim_values import FactsBehind
from gridsettle_analysis.explain.figures import earned, number, rounding, term
from gridsettle_analysis.explain.workings import Inputs, Place, Value, Workings
from gridsettle_claims import rules

_VALUES: dict[ClaimKind | None, str] = {
    "generator_cost": "An interval's value is its price times what was metered and sold",
    "load_bid": "An interval's value is what the price lies above each step of the bid, times that step's metered MW",
    "negative_cmsc": "An interval's value is its congestion credit, with the sign turned",
    "price_shortfall": "An interval's value is its loss on what was metered, against the facility's own curve",
}


class AssessedWorkings(Workings):
    def __init__(self, participant: str, name: str, support: Sequence[Published] = ()) -> None:
        self._participant, self._name = participant, name
        assessments = [m for m in support if isinstance(m, ClaimAssessment) and self.rests_on(m)]
        self._latest = assessments[-1].revision if assessments else 0
        facility = next((claim.facility for claim in assessments if claim.facility), None)
        credits = (m for m in support if isinstance(m, IntervalCredits) and m.participant == participant)
        self._facts = FactsBehind(facility, credits)

    def rests_on(self, message: Published) -> bool:
        return isinstance(message, ClaimAssessment | ClaimWorkings) and (
            (message.participant, message.claim) == (self._participant, self._name)
        )

    def amounts(self, messages: Sequence[Revisable]) -> Iterator[Decimal | None]:
        paid = None
        for message in messages:
            if isinstance(message, ClaimAssessment):
                paid = message.amount if message.status == "approved" else None
            yield paid

    def sections(self, held: Sequence[Revisable]) -> list[Section]:
        if (claim := self._whole(held)) is None:
            return []
        figures, revisions, working = tables.intervals(claim, self._facts, claim.revision == self._latest)
        other_copied = tables.other_copied(claim, self._facts)
        terms = table(
            "terms", "Terms", ("term", ">figure"), [(label(name), number(v)) for name, v in claim.terms.items()]
        )
        paid = "A claim is paid only while it is approved and every condition holds."
        found = [
            _in_short(claim),
            section(
                "Conditions", paid, "" if claim.status == "approved" else self.why_none(held), tables.conditions(claim)
            ),
            section("Inputs", terms, tables.curves(claim), figures, revisions),
            section("Working", claim.formula and f"{_VALUES[claim.kind]} ({claim.rule}).", working, other_copied),
            section("Amount", *(_total(claim) if claim.days and claim.formula and not claim.lacks else ())),
            section("For the reviewer", *map(str, claim.notes), tables.earned_elsewhere(claim)),
            section("Decisions", claim.finding and f"Finding: {claim.finding}", tables.decisions(claim)),
        ]
        return [each for each in found if each.sentences or each.tables]

    def inputs(self, held: Sequence[Revisable]) -> Inputs:
        claim = self._whole(held)
        return tables.named_inputs(claim, self._facts, claim.revision == self._latest) if claim else {}

    def why_none(self, held: Sequence[Revisable]) -> str:
        if (claim := self._whole(held)) is None:
            return "The claim is withdrawn."
        why = why_not_paid(claim) or ("awaits a decision" if claim.status == "eligible" else "")
        return phrase("The claim is {}{}.", claim.status, why and ": it " + why)

    def _whole(self, held: Sequence[Revisable]) -> ClaimAssessment | None:
        parts = standing(held)
        claim = next((each for each in parts if isinstance(each, ClaimAssessment)), None)
        return claim and with_workings(claim, (each for each in parts if isinstance(each, ClaimWorkings)))


def _in_short(claim: ClaimAssessment) -> Section:
    if (told := claim_sum(claim)) is None:
        return section("In short")
    rows = [*told.rows, *([] if told.total is None else [("Comes to", told.total)])]
    return section("In short", told.sentence, table("sum", "", ("part", ">$"), [(n, money(v)) for n, v in rows]))


def _total(claim: ClaimAssessment) -> tuple[str, str]:
    values, terms = sum((day.value_per_hour for day in claim.days), Decimal()), dict(claim.terms)
    rate: Exact
    if claim.kind == "generator_cost":
        markup = terms.pop("markup_percent")
        written = f"({' + '.join(map(number, terms.values()))}) x {number(1 + markup / 100)} - {term(values)} / 12"
        rate = rules.cost_compensation(sum(map(to_cents, terms.values())), Fraction(markup), to_rate(values))
    elif claim.kind == "negative_cmsc":
        hour = terms.get("hour_cmsc_per_hour", Decimal())
        written = f"min({number(-hour)}, {number(values)}) / 12"
        rate = rules.negative_cmsc_offset(int(to_rate(hour)), -int(to_rate(values)))
    elif claim.kind == "price_shortfall":
        cmsc = terms.get("counted_cmsc_per_hour", Decimal())
        written = f"({number(values)} - max(0, {number(cmsc)})) / 12"
        rate = rules.shortfall(to_rate(values), int(to_rate(cmsc)))
        if claim.other_copied:
            loss, cmsc = terms["copied_loss_per_hour"], terms["copied_cmsc_per_hour"]
            written = f"min({written}, ({number(loss)} - max(0, {number(cmsc)})) / 12)"
            rate = min(rate, rules.shortfall(to_rate(loss), int(to_rate(cmsc))))
    else:
        written, rate = f"{number(values)} / 12", to_rate(values)
    return f"The intervals' values add up to {number(values)} $/h.", f"{written} = {rounding(earned(rate))}"


class MeasureWorkings(Workings):
    def __init__(self, name: str) -> None:
        self._name = name

    def rests_on(self, message: Published) -> bool:
        return isinstance(message, MeasureRecord) and message.measure == self._name

    def amounts(self, messages: Sequence[MeasureRecord]) -> Iterator[Decimal | None]:
        return (measure.awarded or None for measure in messages)

    def sections(self, held: Sequence[MeasureRecord]) -> list[Section]:
        [measure] = held
        rule = (
            "Compensation for a corrective measure is what the operator awards on the participant's application, "
            "and no more than was applied for (Ch. 7, 13.7.6). It is a decision, so it has no formula."
        )
        about = f"Measure {measure.measure} followed the suspension {measure.suspension}: {measure.description}"
        rows = [(label(place.what), value.text) for place, value in self.inputs(held).items()]
        return [section("The rule", rule), section("Inputs", about, table("terms", "", ("term", ">figure"), rows))]

    def inputs(self, held: Sequence[MeasureRecord]) -> Inputs:
        return {
            Place(name): Value(str(value or "none"))
            for m in held
            for name, value in {
                "compensation": m.compensation,
                "applied for": m.applied_for,
                "awarded": m.awarded,
            }.items()
        }

    def why_none(self, held: Sequence[MeasureRecord]) -> str:
        return "The latest decision awards nothing."
