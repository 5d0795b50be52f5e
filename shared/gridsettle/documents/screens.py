"""A screen's factors, for people to read."""

from functools import lru_cache

from gridsettle.messages.screens import AppliedFactors, Reference, ScreenResult


def describe_factors(result: ScreenResult) -> str:
    """The factors that set each reference's ends, and which table they are from."""
    applied = "; ".join([_describe(reference, factors) for reference, factors in result.factors.items()])
    return f"{applied} ({f'table of {result.factors_from}' if result.factors_from else 'example table'})"


@lru_cache(maxsize=1 << 10)
def _describe(reference: Reference, factors: AppliedFactors) -> str:
    low = max(factors.consecutive_low, factors.cumulative_low)
    return f"{reference} {low} to {min(factors.consecutive_high, factors.cumulative_high)}"
