"""The claims that follow a bad day, their approval, and the close of each billing period."""

from calendar import monthrange
from dataclasses import replace
from datetime import date

from gridsettle_simulator.commands import Command, moment
from gridsettle_simulator.hardships import Hardship
from gridsettle_simulator.messages import Message, dollars, slot

_VARIABLE_COST_PERCENT = 8


def claims(day: date, hardships: list[Hardship]) -> list[Command]:
    """Filed and approved in the day's last minutes: so they are timely, and recovered in that day's period."""
    # Costs are compensated only where prices were averaged, and this facility's were copied. Nobody approves it.
    ineligible = [replace(h, claim_kind="generator_cost") for h in hardships if h.claim_kind == "price_shortfall"]
    submissions = [_submission(day, hardship) for hardship in hardships + ineligible]
    return submissions + [_approval(day, hardship) for hardship in hardships]


def period_close(day: date) -> Command:
    """For the month that `day` is in, as soon as it is over."""
    period = f"{day:%Y-%m}"
    return Command(moment(month_end(day), 24, 60), "period.close", period, {"period": period})


def month_end(day: date) -> date:
    return day.replace(day=monthrange(day.year, day.month)[1])


def _claim_name(day: date, hardship: Hardship) -> str:
    return f"{hardship.claim_kind.replace('_', '-')}-{day}-h{hardship.hours.start}"


def _submission(day: date, hardship: Hardship) -> Command:
    name = _claim_name(day, hardship)
    fields: Message = {
        "claim": name,
        "participant": hardship.facility.participant,
        "facility": hardship.facility.name,
        "kind": hardship.claim_kind,
        "first": slot(day, hardship.hours[0], 1),
        "last": slot(day, hardship.hours[-1], 12),
    }
    if hardship.claim_kind == "generator_cost":
        fields["costs"] = _costs(hardship)
    return Command(moment(day, 24, 56), "claim.submit", name, fields)


def _costs(hardship: Hardship) -> dict[str, str]:
    """What it produced, at the mean price of its offer."""
    cents_per_mwh = sum(cents for cents, _ in hardship.curve) // len(hardship.curve)
    total_cents = cents_per_mwh * hardship.directed_kw * len(hardship.hours) // 1000
    variable_cents = total_cents * _VARIABLE_COST_PERCENT // 100
    return {"fuel": dollars(total_cents - variable_cents), "variable": dollars(variable_cents)}


def _approval(day: date, hardship: Hardship) -> Command:
    name = _claim_name(day, hardship)
    fields: Message = {"claim": name, "approve": True, "reason": "The loss arose from the administered prices alone."}
    return Command(moment(day, 24, 58), "claim.decide", name, fields)
