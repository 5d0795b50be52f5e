"""The preliminary report on a suspension (Ch. 7, 13.7.3), drafted from the record for people to complete."""

import datetime as dt
import re
from collections import Counter
from decimal import Decimal
from importlib.resources import files

import jinja2

from gridsettle.documents.suspension_evidence import Evidence
from gridsettle.market.market_time import EST, start_of
from gridsettle.market.vocabulary import describe_markets
from gridsettle.messages.suspension import AUTHORITIES
from gridsettle.rulebook import Rulebook
from gridsettle.wording import inline, timed_hour, timed_slot, words
from gridsettle_analysis.suspension_report import tables

_GROUNDS = {
    "systems_failure": "a failure of the systems that support the markets (Ch. 7, 13.2.4.1)",
    "blackout": "a major blackout (Ch. 7, 13.2.4.2)",
    "islanding": "the grid's breaking up into electrical islands (Ch. 7, 13.2.4.2A)",
    "evacuation": "the evacuation of the principal control centre (Ch. 7, 13.2.4.3)",
    "government_emergency": "an emergency declared or directed by government (Ch. 7, 13.2.4.4)",
}
# An underscore inside a word has no meaning in Markdown.
_MARKUP = re.compile(r"[\\`*\[\]<>|~&$]|(?<![^\W_])_|_(?![^\W_])")
_BREAKS = re.compile(r"[\s\x00-\x1f\x7f-\x9f]+")


def write_report(evidence: Evidence, rulebook: Rulebook) -> str:
    suspension, amounts = evidence.suspension, tables.amounts(evidence)
    environment = jinja2.Environment(
        finalize=_as_text, undefined=jinja2.StrictUndefined, trim_blocks=True, keep_trailing_newline=True
    )
    environment.filters |= {"time": _time, "slot": timed_slot, "start": start_of, "number": "{:,}".format}
    environment.filters |= {"words": words, "inline": inline}
    template = files(__package__).joinpath("report.md.jinja").read_text(encoding="utf-8")
    resume = suspension.resume.number if suspension.resume else None
    return environment.from_string(template).render(
        suspension=suspension,
        clock=evidence.clock,
        slots=evidence.slots,
        markets=describe_markets(suspension.markets),
        ground=_GROUNDS.get(suspension.cause or "", suspension.cause),
        resumption=resume and timed_hour(resume),
        unnotified=[authority for authority in AUTHORITIES if authority not in suspension.notified],
        unreached=tables.unreached_authorities(evidence),
        steps=[(entry, tables.addressees(evidence, entry)) for entry in evidence.entries if not entry.participant],
        products=tables.products(evidence),
        price_rows=list(tables.price_rows(evidence)),
        compliance=tables.compliance(evidence, rulebook),
        tolerance_mw=Decimal(rulebook.compliance_tolerance_mw),
        tolerance_percent=rulebook.compliance_tolerance_percent,
        requests=evidence.requests,
        measures=evidence.measures,
        amounts=amounts,
        totals=tables.totals(amounts),
        pending=sorted(Counter(item.kind for item in evidence.pending).items()),
    )


def _time(instant: dt.datetime) -> str:
    return f"{instant.astimezone(EST):%Y-%m-%d %H:%M}"


def _as_text(value: object) -> str:
    """Every value that enters the template stays on its line and in its cell, and is never read as markup."""
    return "" if value is None else _MARKUP.sub(r"\\\g<0>", _BREAKS.sub(" ", str(value)))
