"""What a rebate is shared on, and what is known to be missing from that."""

from collections import Counter
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from gridsettle.market.billing_periods import first_day, last_day, period_name
from gridsettle.market.vocabulary import LOAD_KINDS
from gridsettle.rulebook import Rulebook
from gridsettle_billing import rebate_rules as rules
from gridsettle_billing.rebate_state import Rebate
from gridsettle_billing.state import Books

_WEIGHT_PLACES = 6
_MOST_NAMED = 10


class Basis(NamedTuple):
    weights: Mapping[str, int]
    lacks: dict[str, str]
    """In words, by a name for each pending item. The shares are provisional while there is any."""


def basis_of(books: Books, rebate: Rebate, rulebook: Rulebook) -> Basis:
    if given := rules.given_shares(rebate, rulebook):
        return _by_given_shares(books, given)
    named = rules.named_participants(rebate, rulebook)
    loads_kw: Counter[str] = Counter()
    with_gaps, with_strangers = [], []
    for number in rebate.periods:
        period = books.period(number)
        loads_kw.update({who: kw for who, kw in period.loads_kw.items() if named is None or who in named})
        if any(gap.as_a_load for who, gaps in period.gaps.items() if named is None or who in named for gap in gaps):
            with_gaps.append(period_name(number))
        if period.unregistered_hours:
            with_strangers.append(period_name(number))
    lacks = {}
    if with_gaps:
        lacks["readings"] = f"loads' meter readings in {', '.join(with_gaps)}"
    if with_strangers:
        lacks["registrations"] = f"registrations for all facilities with readings in {', '.join(with_strangers)}"
    if without := [who for who in sorted(named or ()) if not (loads_kw[who] or _has_a_load(books, who, rebate))]:
        lacks["loads"] = f"a registered load for each participant that the licence names ({_first_few(without)})"
    return Basis(loads_kw, lacks)


def _by_given_shares(books: Books, given: Mapping[str, Decimal]) -> Basis:
    """A name that has no facility on any date may be misspelt."""
    lacks = {}
    if without := [who for who in sorted(given) if not books.registrations.has_any(who)]:
        lacks["participants"] = (
            f"a registered facility for each participant that the licence names ({_first_few(without)})"
        )
    return Basis({who: int(weight.scaleb(_WEIGHT_PLACES)) for who, weight in given.items()}, lacks)


def _has_a_load(books: Books, participant: str, rebate: Rebate) -> bool:
    registered = books.registrations.between(participant, first_day(rebate.first_period), last_day(rebate.last_period))
    return any(details.kind in LOAD_KINDS for details in registered)


def _first_few(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
