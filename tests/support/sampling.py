"""Splits a test's cases, such as seeds: `make quick` and `make test` try the first few, and `make slow` the rest."""

import pytest


def each_of(cases, *, quick):
    """Parameters for a test that takes one case at a time."""
    return [pytest.param(case, marks=[] if place < quick else pytest.mark.slow) for place, case in enumerate(cases)]


def few_and_the_rest(cases, *, quick):
    """Parameters for a test that takes many cases at once, to check what they reach between them."""
    few, rest = pytest.param(cases[:quick], id="few"), pytest.param(cases[quick:], id="rest", marks=pytest.mark.slow)
    return [few, rest] if cases[quick:] else [few]
