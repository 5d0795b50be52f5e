"""The market power mitigation rebate (Ch. 9, 5.1), before and after MR-00233."""

import datetime as dt
from collections import Counter
from collections.abc import Mapping
from decimal import Decimal

from gridsettle.errors import Refused
from gridsettle.market.money import dollars, to_cents
from gridsettle.rulebook import Rulebook
from gridsettle.wording import counted
from gridsettle_billing.rebate_state import Rebate, Returned

MOST_CENTS_IN_A_PERIOD = 10**17
"""Our default, for a period's rebates and returns together, and for its adjustments. It keeps totals within 64 bits."""


def require_room(cents_so_far: int, more_cents: int, field: str) -> None:
    if cents_so_far + more_cents > MOST_CENTS_IN_A_PERIOD:
        raise Refused(
            "too_large",
            f"The rebates and returns of one billing period may come to ${dollars(MOST_CENTS_IN_A_PERIOD):,} at most, "
            f"and this period already has ${dollars(cents_so_far):,}. Check the amounts.",
            field,
        )


def follows_licence(day: dt.date, rulebook: Rulebook) -> bool:
    return rulebook.in_force(rulebook.rebate_by_licence_from, day)


def require_licence(rebate: Rebate, rulebook: Rulebook) -> None:
    """5.1.1, as amended."""
    if rebate.licence is None and follows_licence(rebate.day, rulebook):
        raise Refused(
            "licence_missing",
            f"From {rulebook.rebate_by_licence_from} a rebate is distributed as the operator's licence says "
            "(Ch. 9, 5.1.1). Give its terms in `licence`: by withdrawals, or by shares.",
            "licence",
        )


def is_by_licence(rebate: Rebate, rulebook: Rulebook) -> bool:
    """One that was accepted without a licence stays under the former rule, whatever rulebook is adopted later."""
    return rebate.licence is not None and follows_licence(rebate.day, rulebook)


def split(rebate: Rebate, rulebook: Rulebook) -> tuple[int, int]:
    """The cents to distribute, and the cents that offset the administration charge."""
    if is_by_licence(rebate, rulebook):  # 5.1.1, as amended
        return rebate.principal_cents + rebate.interest_cents, 0
    if rebate.principal_cents < to_cents(rulebook.rebate_threshold):  # 5.1.2 and 5.1.4
        return 0, rebate.principal_cents + rebate.interest_cents
    return rebate.principal_cents, rebate.interest_cents  # 5.1.3 and 5.1.4


def given_shares(rebate: Rebate, rulebook: Rulebook) -> Mapping[str, Decimal] | None:
    """None where it is shared on the withdrawals of loads."""
    return rebate.licence.shares if rebate.licence and is_by_licence(rebate, rulebook) else None


def are_shares_left_out(rebate: Rebate, rulebook: Rulebook) -> bool:
    """One participant's view lacks the others' withdrawals."""
    return not rulebook.whole_market and not given_shares(rebate, rulebook) and split(rebate, rulebook)[0] != 0


def named_participants(rebate: Rebate, rulebook: Rulebook) -> frozenset[str] | None:
    """None where the loads of every participant count."""
    names = rebate.licence.participants if rebate.licence and is_by_licence(rebate, rulebook) else None
    return None if names is None else frozenset(names)


def sort_returns(rebate: Rebate, shares: Mapping[str, int]) -> tuple[list[Returned], dict[int, Returned]]:
    """5.1.5: nobody returns more than it was paid. Gives those charged, and by number from 1 those that wait."""
    left_cents, charged, waiting = Counter(shares), [], {}
    for number, returned in enumerate(rebate.returns, 1):
        if returned.amount_cents > left_cents[returned.participant] or returned.participant not in shares:
            waiting[number] = returned
        else:
            left_cents[returned.participant] -= returned.amount_cents
            charged.append(returned)
    return charged, waiting


def require_no_return(name: str, rebate: Rebate) -> None:
    """Our reading: a return is charged against its rebate, so the rebate cannot be undone from under it."""
    if rebate.returns:
        raise Refused(
            "superseded",
            f"The rebate {name} has {counted(len(rebate.returns), 'return')} (Ch. 9, 5.1.5). "
            f"Undo each return first, such as the command {rebate.returns[-1].command}.",
            "command",
        )


def require_returnable(rebate: Rebate, amount_cents: int, day: dt.date, rulebook: Rulebook) -> None:
    """5.1.5, until it was repealed. A participant's own share rests on readings, so only the whole is a limit."""
    if follows_licence(day, rulebook):
        raise Refused(
            "rule_not_in_force",
            f"A returned rebate offsets the administration charge only before {rulebook.rebate_by_licence_from} "
            "(Ch. 9, 5.1.5, repealed). Distribute the money as a rebate, as the licence says.",
        )
    left_cents = split(rebate, rulebook)[0] - sum(returned.amount_cents for returned in rebate.returns)
    if amount_cents > left_cents:
        raise Refused(
            "exceeds_rebate",
            f"Only ${dollars(max(left_cents, 0)):,} of this rebate was distributed and is not yet returned "
            "(Ch. 9, 5.1.5). Lower the amount, and give any interest on it as `interest`.",
            "amount",
        )
