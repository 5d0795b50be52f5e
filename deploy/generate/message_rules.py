"""The rules that intake checks in Python for one kind of message or part, as far as JSON Schema can state them.

A rule that is missing here makes the schema too lenient, which tests/deploy/test_strict_schemas.py finds.
"""

from pydantic import BaseModel

from gridsettle.market.vocabulary import PRODUCTS
from gridsettle.messages import administration, billing, claims, disagreements, facts, suspension_review
from gridsettle.messages.schema_keywords import NOT_BLANK, NOT_NEGATIVE, NULL, ZERO, Keywords


def _has(field: str, keywords: Keywords) -> Keywords:
    return {"required": [field], "properties": {field: keywords}}


def _if_given(field: str, keywords: Keywords) -> Keywords:
    return {"properties": {field: keywords}}


def _given(field: str) -> Keywords:
    return _has(field, {"not": NULL})


def _not_empty(field: str) -> Keywords:
    return _has(field, {"not": {"enum": [None, "", [], False]}})


def _is(field: str, value: object) -> Keywords:
    return _has(field, {"const": value})


def _each_value(keywords: Keywords) -> Keywords:
    return {"additionalProperties": keywords}


_RESERVE = [product for product in PRODUCTS if product != "energy"]
_RESERVE_PRICES: Keywords = {"properties": dict.fromkeys(_RESERVE, NOT_NEGATIVE)}
_AMOUNT_IS_NOT_ZERO = _if_given("amount", {"not": ZERO})

_RULES: dict[type[BaseModel], list[Keywords]] = {
    facts.PricesCalculated: [_if_given("prices", _each_value(_RESERVE_PRICES))],
    facts.HourlyPricesLoaded: [_if_given("prices", _RESERVE_PRICES)],
    facts.OfferSubmitted: [
        {"if": _has("product", {"enum": _RESERVE}), "then": _if_given("pairs", {"items": {"items": [NOT_NEGATIVE]}})}
    ],
    facts.MeterRead: [_if_given("mw", _each_value(_given("energy")))],
    administration.AmendEvent: [
        {"anyOf": [*map(_not_empty, ("cause", "first", "markets", "rectified_at", "reopen", "finding"))]},
        {"if": _is("reopen", True), "then": {"not": _given("rectified_at")}},
    ],
    suspension_review.ApplyForCompensation: [_AMOUNT_IS_NOT_ZERO],
    suspension_review.DecideCompensation: [
        _AMOUNT_IS_NOT_ZERO,
        {"if": _is("approve", False), "then": {"not": _given("amount")}},
    ],
    claims.Costs: [
        {
            "if": _given("opportunity"),
            "then": {"not": {"anyOf": [_given("fuel"), _given("variable")]}},
            "else": {"allOf": [_given("fuel"), _given("variable")]},
        }
    ],
    claims.SubmitClaim: [
        {"if": _has("product", {"enum": _RESERVE}), "then": _is("kind", "negative_cmsc")},
        {"if": _is("kind", "generator_cost"), "then": _given("costs"), "else": {"not": _given("costs")}},
        {"if": _not_empty("evidence"), "then": _is("kind", "load_bid")},
    ],
    claims.AmendClaim: [{"anyOf": [_given("costs"), _not_empty("evidence")]}],
    claims.Ruling: [{"if": _not_empty("override"), "then": _has("reason", {"type": "string", **NOT_BLANK})}],
    billing.ByShares: [_if_given("shares", {**_each_value(NOT_NEGATIVE), "not": _each_value({"anyOf": [ZERO, NULL]})})],
    disagreements.PostAdjustment: [_AMOUNT_IS_NOT_ZERO],
}


def rules_of(model: type[BaseModel]) -> list[Keywords]:
    return [rule for kind, rules in _RULES.items() if issubclass(model, kind) for rule in rules]
