"""Amounts and counts as people read them."""

from decimal import Decimal


def money(amount: Decimal) -> str:
    return f"{amount:,.2f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
