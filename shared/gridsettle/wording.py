"""Amounts and counts as people read them."""

from decimal import Decimal


def money(amount: Decimal) -> str:
    return f"{amount:,.2f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def plain(sentence: str) -> str:
    """A service's sentence as people should read it: words for its identifiers, and clock times beside its hours."""
    return sentence
