"""Works a line out again from its explanation's JSON alone. It shares no code with the product."""

import re
from fractions import Fraction
from math import floor


def cents(value):
    return (1 if value > 0 else -1) * Fraction(floor(abs(value) * 100 + Fraction(1, 2)), 100)


def rows(explanation, key):
    tables = [table for section in explanation["sections"] for table in section["tables"] if table["key"] == key]
    return [dict(zip(table["columns"], row, strict=True)) for table in tables for row in table["rows"]]


def sentences(explanation, title):
    return [text for section in explanation["sections"] if section["title"] == title for text in section["sentences"]]


def evaluate(written):
    """Arithmetic as an explanation writes it."""
    assert re.fullmatch(r"([-+x/(), .0-9]|min|max)+", written), written
    return eval(re.sub(r"[0-9.]+", r"F('\g<0>')", written.replace(" x ", " * ")), {"F": Fraction})


def pairs(text):
    return [(Fraction(price), Fraction(mw)) for price, mw in re.findall(r"(\S+) to (\S+) MW", text)]


def count(intervals):
    return sum(int(run.split("-")[-1]) - int(run.split("-")[0]) + 1 for run in intervals.split(", "))


def steps(curve, quantity):
    starts = [0, *(mw for _, mw in curve)]
    return [(price, max(0, min(mw, quantity) - start)) for (price, mw), start in zip(curve, starts, strict=False)]


def profit(price, quantity, curve):
    return sum((price - own) * mw for own, mw in steps(curve, quantity))


def credit(explanation, charge):
    facility = {row["input"]: row["value"] for row in rows(explanation, "facility")}
    curve, total = pairs(facility.get("curve", "")), 0
    buys = facility["kind"] in ("dispatchable_load", "export") and charge in ("cmsc_energy", "cmsc_clawback")
    intervals = rows(explanation, "intervals")
    assert len(intervals) == 12
    for row in (row for row in intervals if row["priced by"] != "average"):
        m, d, a = (Fraction(row[name]) for name in "MDA")
        curtailed = row.get("reason") == "external" and facility["kind"] in ("import", "export") and d < m
        if (d - m) * (a - m) <= 0 or curtailed:
            continue
        price = Fraction(row["P"])
        floored = [(max(own, min(0, price)), mw) for own, mw in curve] if row.get("floor") else curve
        rates = []
        for offered in (curve, floored):
            scheduled, *others = ((-1 if buys else 1) * profit(price, quantity, offered) for quantity in (m, d, a))
            rates.append(scheduled - max(others))
        total += rates[1] - rates[0] if charge == "cmsc_clawback" else rates[1]
    return cents(Fraction(total) / 12)


def metered(explanation, charge):
    facility, intervals = (
        {r["input"]: r["value"] for r in rows(explanation, "facility")},
        rows(explanation, "intervals"),
    )
    assert len(intervals) == 12
    sign = -1 if charge == "energy" and facility["kind"] not in ("generator", "import") else 1
    return cents(sign * sum(Fraction(row.get("P") or 0) * Fraction(row["A"]) for row in intervals) / 12)


def _bid_for(hour, curves):
    if own := [row for row in curves if row["for hour"] == hour and row["role"] == "its own"]:
        return pairs(own[0]["curve"])
    past = [pairs(r["curve"]) for r in curves if r["for hour"] == hour and r["role"] in ("past bid", "evidence")]
    ends = sorted({mw for bid in past for _, mw in bid})
    return [(sum(_price_at(bid, end) for bid in past) / len(past), end) for end in ends]


def _price_at(bid, quantity):
    return next((price for price, mw in bid if mw >= quantity), bid[-1][0])


def claim(explanation, charge):
    terms = {row["term"]: Fraction(row["figure"]) for row in rows(explanation, "terms")}
    [registered] = [row["figures"] for row in rows(explanation, "conditions") if row["condition"] == "facility_kind"]
    kind = re.search("generator|dispatchable load|import|export", registered)[0].replace(" ", "_")
    values = cmsc = 0
    for row in rows(explanation, "intervals"):
        price, d, a = (Fraction(row.get(name) or 0) for name in "PDA")
        buys = kind in ("dispatchable_load", "export") and row["product"] == "energy"
        curve, intervals = _bid_for(row["hour"], rows(explanation, "curves")), count(row["intervals"])
        cmsc += Fraction(row.get("CMSC $/h") or 0) * intervals
        if charge == "generator_cost":
            values += (0 if buys else price * a) * intervals
        elif charge == "price_shortfall":
            values += (1 if buys else -1) * profit(price, a, curve) * intervals
        elif charge == "load_bid" and d and curve and _price_at(curve, d) < price:
            values += sum(max(0, price - own) * mw for own, mw in steps(curve, a)) * intervals
    if charge == "generator_cost":
        markup = terms.pop("markup_percent")
        return cents(sum(terms.values()) * (1 + markup / 100) - Fraction(values) / 12)
    if charge == "negative_cmsc":
        return cents(min(-terms["hour_cmsc_per_hour"], -cmsc) / 12)
    shortfall = values - max(0, cmsc)
    for row in rows(explanation, "other_copied"):
        values += evaluate(row["working"]) * count(row["intervals"])
        cmsc += Fraction(row["CMSC $/h"]) * count(row["intervals"])
    return cents(Fraction(min(shortfall, values - max(0, cmsc))) / 12)


def shares(explanation, total=None):
    added = 0
    for row in rows(explanation, "shares"):
        pool = Fraction(row["total"]) if total is None else total
        exact = abs(pool) * Fraction(row["own weight"]) / Fraction(row["all weights"])
        extra = "rank" in row and int(row["rank"]) <= int(row["cents left"])
        added += (1 if pool > 0 else -1) * Fraction(floor(exact * 100) + extra, 100)
    return added


def rebate(explanation, charge):
    terms = {row["term"]: row["figure"] for row in rows(explanation, "terms")}
    principal, interest = Fraction(terms["principal"]), Fraction(terms["interest"])
    distributed = principal + interest
    if "threshold" in terms:
        distributed = principal if principal >= Fraction(terms["threshold"]) else 0
    returned = Fraction(terms.get("returned in this period", 0))
    if charge == "rebate":
        return shares(explanation, distributed) - returned
    return (principal + interest - distributed) * (f"/{terms['paid in']}-" in explanation["id"]) + returned


def recompute(explanation):
    charge = explanation["id"].partition("/")[0]
    terms = {row["term"]: row["figure"] for row in rows(explanation, "terms")}
    if charge.endswith("_uplift"):
        return shares(explanation)
    if charge == "energy" or charge.startswith("reserve_"):
        return metered(explanation, charge)
    if charge.startswith("cmsc_"):
        return credit(explanation, charge)
    if charge.endswith("_recovery"):
        return shares(explanation, -sum(map(Fraction, terms.values())))
    if charge in ("rebate", "administration_charge_offset"):
        return rebate(explanation, charge)
    if charge == "adjustment":
        return Fraction(terms["Amount"])
    return Fraction(terms["awarded"]) if charge == "corrective_measure" else claim(explanation, charge)


def check(explanation):
    """Its inputs give its amount, and every sum that it writes out is right."""
    assert explanation["complete"], explanation["id"]
    assert recompute(explanation) == Fraction(explanation["amount"]), explanation["id"]
    for row in rows(explanation, "working"):
        if re.match("[-(0-9]", row["working"]):
            assert evaluate(row["working"]) == Fraction(row.get("$/h") or row["value $/h"]), row
    last = sentences(explanation, "Amount")[-1:]
    if last and re.match(r"[-(0-9]|min", last[0]) and "share" not in last[0]:
        written = last[0].partition(" = ")[0].replace(" returned", "")
        assert cents(evaluate(written)) == Fraction(explanation["amount"]), last
