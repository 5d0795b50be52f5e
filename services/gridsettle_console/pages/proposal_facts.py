"""A proposed command in people's words. The second person consents to all of it, so no field is left out."""

from gridsettle.messages.claims import Costs, Ruling
from gridsettle.messages.commands import AdoptRulebook, Command, Undo
from gridsettle.messages.disagreements import PostAdjustment
from gridsettle.messages.invoices import InvoicePeriod
from gridsettle.messages.suspension import DeclareSuspension
from gridsettle.messages.suspension_review import DecideCompensation
from gridsettle_console.pages.wording import money, who_pays, words

Facts = dict[str, str | None]


def title_of(command: Command) -> str:
    match command:
        case DeclareSuspension():
            return f"Declare suspension {command.suspension}"
        case Ruling():
            return f"Approve claim {command.claim}{', ending its dispute' if command.type == 'claim.resolve' else ''}"
        case DecideCompensation():
            return f"Approve compensation for measure {command.measure}"
        case PostAdjustment():
            return f"Post adjustment {command.adjustment}"
        case InvoicePeriod():
            return f"Invoice {command.period}, which cannot be undone"
    return words(command.type)


def facts_of(command: Command) -> dict[str, str]:
    """A rulebook's text is shown apart."""
    return {label: text for label, text in _facts(command).items() if text}


def rulebook_in(command: Command) -> str | None:
    return command.rulebook if isinstance(command, AdoptRulebook) else None


def _facts(command: Command) -> Facts:
    match command:
        case DeclareSuspension():
            return {
                "Markets": ", ".join(map(words, command.markets)),
                "Starts": "With the interval after the one in which it is confirmed",
                "Grounds": words(command.cause),
                "Substantially impaired": _yes_or_no(command.substantially_impaired),
                "The price software failed": _yes_or_no(command.price_software_failed),
                "Pricing": words(command.pricing),
                "Nature": command.nature,
                "Expected duration": command.expected_duration,
            }
        case Ruling():
            return {
                **_costs(command.verified_costs),
                "Markup": "Already covered by the opportunity cost" if command.markup_covered else None,
                "Conditions overridden": ", ".join(map(words, command.override)),
                "Reason": command.reason,
            }
        case DecideCompensation():
            return {"Sum": money(command.amount) or "All that is applied for", "Reason": command.reason}
        case PostAdjustment():
            payment = who_pays(command.participant, command.amount)
            return {"Payment": payment, "Reason": command.reason, "Disagreement": command.disagreement}
        case Undo():
            return {"What to undo": command.command, "Reason": command.reason}
    return {}


def _costs(verified: Costs | None) -> Facts:
    return {f"Verified {name} cost": money(amount) for name, amount in verified or ()}


def _yes_or_no(finding: bool) -> str:
    return "Yes" if finding else "No"
