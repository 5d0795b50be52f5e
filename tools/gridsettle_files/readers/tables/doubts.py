"""A column is read only if no other could be meant, and passed over only if it cannot change what the rows mean."""

import re
from collections.abc import Iterator, Sequence

from gridsettle.market.vocabulary import ONTARIO, PRODUCTS
from gridsettle_files.readers.base import TO_FILL_IN, Doubt, Settings, quoted
from gridsettle_files.readers.fields import FLAGS, is_known_zone
from gridsettle_files.readers.tables.columns import field_of
from gridsettle_files.readers.tables.draft import Column, Draft
from gridsettle_files.readers.tables.grid import column_letters, is_figure, is_number
from gridsettle_files.readers.tables.headings import (
    GONE,
    QUANTITIES,
    field_named,
    is_number_field,
    measure_of,
    probably_meant,
    product_named,
    squeezed,
    words_of,
)
from gridsettle_files.readers.tables.layouts import Layout, in_context
from gridsettle_files.readers.tables.selecting import is_repeated
from gridsettle_files.readers.tables.statements import is_only_statements, scan

_STANDS = "(?:is|row|record|fivetran)?(?:active|current|latest|valid|enabled|included?)(?:flag|ind)?"
_FALLS = (
    "(?:is|row|record)?(?:excluded?|ignored?|skip|test|dummy|simulated|forecast|del|invalid|inactive|bad|duplicate"
    "|rejected)(?:flag|ind|row|data)?"
)
_SORTS_ROWS = re.compile(
    "(?:.*(?:market|scenario|series)|run|case|variable|metric|(?:price|data|record|value|row|change|charge)?type)"
    "(?:type|name|code|run)?"
)
_HARMLESS = re.compile(
    "actuals?|estimated?|final|prelim(?:inary)?|initial|current|published|settled|normal|measured|meter(?:ed)?|base(?:case)?"
    "|ieso|historical|hourly|5min(?:ute)?|price|mcp|insert|create|update|detail|[acdefiruv]"
)
_UNSOUND = re.compile(
    f"{GONE}|(?:in|not)(?:valid|active)|reject(?:ed)?|bad|error|fail(?:ed)?|suspect|disputed|missing|test|dummy"
    "|duplicate|withdrawn|retracted|replaced|reversed|expired|old|excluded?|simulated"
)
_MOST_KINDS = 1000
"""A column with more different cells holds ids, times or figures."""
_REPLACES = {"corrected", "revised", "adjusted", "amended", "restated", "override", "final", "new"}
_BOOKS = re.compile("(?:(?:debit|credit|[dc]r?)s?(?:or)?){2}(?:flag|ind(?:icator)?)?")
_VERSIONS = re.compile("(?!con)[a-z]*(?:version|revision)(?:no|number)?|(?:statement|settlement)(?:type|run)")
_SIGNS = {"cr": "+", "c": "+", "credit": "+", "dr": "-", "d": "-", "debit": "-"}


def require_certainty(draft: Draft, layout: Layout, absent: Sequence[str]) -> None:
    """`absent` are the fields that the table could have, and lacks."""
    doubts = [doubt for column in draft.others if (doubt := next(_doubts(draft, column, layout, absent), None))]
    doubts += _unknown_zones(draft)
    if missing := [name for name in layout.required if name in absent]:
        hint = " (MW are read for each five minutes, not by the hour)" if missing == ["interval"] else ""
        cause = f"looks like a table of {layout.title}, but has no column {', '.join(missing)}{hint}"
        unknown: Settings = {("constants", name): TO_FILL_IN for name in missing if not is_number_field(name)}
        doubts.append(Doubt(cause, proposal=unknown, lacks_fields=True))
    if doubts:
        first = min(doubts, key=lambda doubt: (not doubt.answer, not doubt.lacks_fields))
        raise Doubt(", and ".join(map(str, doubts[:6])), first.answer, first.proposal, first.lacks_fields)


def _doubts(draft: Draft, column: Column, layout: Layout, absent: Sequence[str]) -> Iterator[Doubt]:
    ignore, texts, word = column.as_ignored(), draft.texts(column), squeezed(column.heading)
    is_a_price = column.name.startswith("price") or is_only_statements(column.heading)
    if layout.title == "interval prices" and is_a_price and column.states("zone") - {ONTARIO}:
        advice = "give each zone rows of its own, in a column `zone`"
        yield Doubt(f"has another zone's prices in {column.quoted_place}: {advice}", proposal=ignore)
    if not draft.has_facility and re.fullmatch("lmp(cad.*)?", word):
        yield Doubt(f"has locational prices in {column.quoted_place}", proposal=ignore)
    if is_repeated(draft, column):
        letter = column_letters(draft.named[column.name].index)
        yield Doubt(f"gives in {column.quoted_place} what column {letter} gives already", proposal=ignore)
    if has_numbers := any(map(is_number, texts)):
        yield from _rivals(draft, column)
    price, is_of_use = draft.named.get("price_energy"), re.match("meter|account|generator", word)
    if (
        price
        and _may_be_a_total(price)
        and (is_of_use or (has_numbers and "$" in price.heading and column.states("unit")))
    ):
        yield Doubt(f"has {column.quoted_place} but no facility, so {price.place} is no price", proposal=ignore)
    if "administered" in absent and "admin" in word and any(FLAGS.get(squeezed(t)) for t in texts):
        yield Doubt(f"may mark administered prices in {column.quoted_place}", column.as_field("administered"))
    if word == "flag" and "administered" in absent and texts:
        yield Doubt(f"does not say what {column.quoted_place} marks, which may be administered prices", ignore)
    if "amount" in draft.named:
        yield from _of_amounts(draft, column, texts)
    if "kind" not in draft.named:
        yield from _sorting(draft, column, texts)
    may_be_misspelt = not column.name or (column.name.startswith("mw_") and column.name != "mw_energy")
    meant = probably_meant(column.heading, absent) if may_be_misspelt and column.heading else None
    if meant and (has_numbers or not texts or not is_number_field(meant)):
        yield Doubt(f"has an unknown {column.quoted_place}, which looks like `{meant}`", column.as_field(meant))


def _rivals(draft: Draft, column: Column) -> Iterator[Doubt]:
    """Of a column of numbers that might be the one to read, in place of another."""
    words, meter = words_of(column.heading), draft.named.get("meter_energy")

    def either(read: Column, is_likelier: bool, why: str = "") -> Doubt:
        cause = why or f"has both {read.quoted_place} and {column.quoted_place}, and either may be the one to read"
        answer = read.as_ignored() | column.as_field(read.name)
        return Doubt(cause, answer if is_likelier else None, column.as_ignored())

    for product in PRODUCTS:
        price, is_a_price = draft.named.get(f"price_{product}"), column.may_be_price_of(product)
        if price and is_a_price and (_may_be_a_total(price) or field_of(price.heading, loosely=True) == "price"):
            yield either(price, is_likelier=_may_be_a_total(price))
        elif price and price.is_hoep and "interval" in draft.named:  # An hour's mean changes less often.
            varies = len(draft.texts(column)) > len(draft.texts(price)) and not (column.name or column.stated)
            yield from [either(price, is_likelier=is_a_price)] if is_a_price or varies else []
    is_a_figure = words in (["value"], ["usage"], ["reading"]) or column.name.startswith("mw")
    if meter and is_a_figure and squeezed(meter.heading) == "meter" and all(map(str.isdigit, draft.texts(meter))):
        yield either(meter, True, f"may have a meter's number in {meter.place}, and readings in {column.quoted_place}")
    if not _REPLACES.isdisjoint(words):
        name = field_of(" ".join(word for word in words if word not in _REPLACES), loosely=True) or ""
        if read := is_number_field(name) and draft.named.get(in_context(name, draft.named)):
            yield either(read, is_likelier=False)


def _may_be_a_total(price: Column) -> bool:
    """`Energy` and `Energy ($)` may as well be what was used, or paid."""
    return product_named(words := squeezed(price.heading).replace("cad", "")) is not None or not words


def _of_amounts(draft: Draft, column: Column, texts: list[str]) -> Iterator[Doubt]:
    """Amounts are added up, so a sign or a revision that is passed over changes them."""
    word, signs = squeezed(column.heading), {text: _SIGNS.get(squeezed(text)) for text in texts}
    if _BOOKS.fullmatch(word) or (texts and all(sign and len(text) > 1 for text, sign in signs.items())):
        answer = column.as_field("sign") | {("values", "sign", text): sign for text, sign in signs.items() if sign}
        cause = f"does not say what {column.quoted_place} means for the sign of the amounts"
        yield Doubt(f"{cause}: + is what is paid to the participant", answer)
    if "revision" not in draft.named and _VERSIONS.fullmatch(word):
        places = [column.index, *(each.index for name, each in draft.named.items() if name not in ("amount", "sign"))]
        if len(rows := {tuple(map(row.cell, places)) for row in draft.rows}) > len({row[1:] for row in rows}):
            answer, order = (
                column.as_field("revision"),
                {("values", "revision", text): TO_FILL_IN for text in texts[:20]},
            )
            is_numbered = all(map(str.isdigit, texts))
            yield Doubt(f"may hold revisions in {column.quoted_place}", answer if is_numbered else None, answer | order)


def _sorting(draft: Draft, column: Column, texts: list[str]) -> Iterator[Doubt]:
    """A column that sorts the rows into kinds may hold only the words that are known to change nothing."""
    heading = squeezed(column.heading)
    sorts = _SORTS_ROWS.fullmatch(heading) is not None
    own = {measure_of(name) for name in draft.named} & set(QUANTITIES)
    for text in texts if sorts or len(texts) <= _MOST_KINDS else ():
        word, names = squeezed(text[:80]), field_named(text)
        if own and heading.endswith("type") and names in QUANTITIES and names not in ("meter", *own):
            yield Doubt(f"has {names} in {column.quoted_place}: head it `type`, and the figures `mw`")
        if (is_yes := FLAGS.get(word, text.casefold() == "x" or None)) is not None:
            is_odd = re.fullmatch(_FALLS if is_yes else _STANDS, heading) is not None
        elif heading in ("op", "operation", "action"):  # A log of changes.
            is_odd = word == "d" or re.fullmatch(GONE, word) is not None
        elif heading.endswith(("status", "statut", "state")):  # Most tell of a reading's quality, or a unit's state.
            is_odd = _UNSOUND.fullmatch(word) is not None
        elif sorts:  # Whatever it states is held against the table later.
            is_odd = not (_HARMLESS.fullmatch(word) or is_figure(text) or scan(text).statements or names in own)
        else:
            is_odd = re.fullmatch(GONE, word) is not None
        if is_odd:
            drop: Settings = {("drop", column.key): [text]}
            cause = f"has {quoted(text)} in {column.quoted_place}, which may change what those rows mean"
            is_clear = is_yes is not None
            yield Doubt(cause, drop if is_clear else None, drop | column.as_ignored())


def _unknown_zones(draft: Draft) -> Iterator[Doubt]:
    """Beside a known zone, an unknown one costs only its rows. Intake judges those, since its rulebook may list it."""
    column = draft.named.get("zone")
    if not column or "zone" in draft.map.columns.values():
        return
    unknown = [text for text in draft.texts(column) if not is_known_zone(text)]
    hinted = {text: value for text in unknown for aspect, value in scan(text).statements if aspect == "zone"}
    if unknown and unknown == draft.texts(column) and not field_named(column.heading):
        answer: dict[tuple[str, ...], object] = {("values", "zone", text): zone for text, zone in hinted.items()}
        cause = f"has the location {quoted(unknown[0])} in {column.quoted_place}, which is no known zone"
        yield Doubt(cause, answer and column.as_field("zone") | answer, column.as_ignored())
