"""From a column's heading, however it is spelt, to the name of its field."""

import difflib
import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache

from gridsettle.market.vocabulary import Product

QUANTITIES = ("schedule", "dispatch", "meter")
STAMPS = ("start", "end", "timestamp")
TIMES = ("date", "hour", "interval", *STAMPS)
GONE = "deleted?|void(?:ed)?|cancell?ed|superseded|removed|obsolete"
PARTS_OF_A_DATE = ("year", "month", "day")
# The first word of a field's name says what it measures.
MONEY_MEASURES = ("price", "amount")
MW_MEASURES = ("mw", "capacity", "ramp", *QUANTITIES)

# Patterns match a heading in lower case, with only its letters and digits, and "cad" for "$".
_MW = "(?:in)?(?:mw)?"
_DOLLARS = "(?:cad)*(?:(?:per)?mwh?)?"
_PRICE = f"(?:price{_DOLLARS}|cad{_DOLLARS})"
_RESERVE = "(?:or|(?:operating)?reserves?)?"
_TEN = "10(?:min(?:ute)?s?)?"
_SPINNING = "(?:sync(?:h?|hronized)|spin(?:ning)?)"
_PRODUCTS: dict[Product, str] = {
    "energy": "(?:energy|engy)",
    "10S": f"{_RESERVE}(?:{_TEN}(?:s|{_SPINNING})|{_SPINNING}{_TEN}){_RESERVE}",
    "10N": f"{_RESERVE}(?:{_TEN}(?:ns?|non{_SPINNING})|non{_SPINNING}{_TEN}){_RESERVE}",
    "30R": f"{_RESERVE}30(?:r|or|min(?:ute)?s?){_RESERVE}",
}
_BEFORE_EDGE = "(?:interval|period)?(?:date)?(?:time(?:stamp)?(?:hour|interval)?)?"
_AFTER_EDGE = "(?:(?:date)?time(?:stamp)?)?"
_MEASURES = {
    "schedule": "(?:market)?scheduled?",
    "dispatch": "dispatch(?:ed)?",
    "meter": "(?:meter(?:ed|read|reading)?|actual)",
}
_FIELDS = {
    "participant": "(?:market)?participant(?:name|id)?",
    "facility": "(?:facility|resource)(?:name|id)?",
    "date": "(?:delivery|trading|trade)?date(?:est)?|trad(?:ing|e)day",
    "hour": "(?:delivery|trading)?hour(?:end(?:ing)?|beginning|start(?:ing)?)?(?:est)?(?:124)?|he|hb|hr",
    "interval": "(?:delivery|dispatch)?interval(?:112)?",
    "interval_of_day": "intervalof(?:the)?day",
    **{part: part for part in PARTS_OF_A_DATE},
    "start": f"{_BEFORE_EDGE}(?:start(?:ing)?|begin(?:ning)?){_AFTER_EDGE}",
    "end": f"{_BEFORE_EDGE}end(?:ing)?{_AFTER_EDGE}",
    "timestamp": "(?:delivery|interval|read(?:ing)?|settlement|local)?(?:date(?:and)?)?time(?:stamp)?|datehour",
    "time_zone": "timezone|tz|(?:utc|gmt|tz)offset",
    "unit": "uom|units?ofmeasure(?:ment)?",
    "revision": "revision|rev",
    "retracted": "(?:is)?retract(?:ed|ion)?",
    "zone": "(?:intertie|pricing|price)?zone(?:name|code|id)?",
    "product": "product(?:code|type)?|pricetype",
    "type": "type|fact",
    "kind": "(?:facility)?kind|facilitytype",
    "energy_limited": "energylimited",
    "capacity_mw": f"capacity{_MW}",
    "ramp_up_mw_per_minute": "rampup(?:rate)?(?:mw(?:per)?min(?:ute)?)?",
    "ramp_down_mw_per_minute": "rampdown(?:rate)?(?:mw(?:per)?min(?:ute)?)?",
    "from": "(?:valid|effective)?from(?:date)?|startdate",
    "until": "(?:valid|effective)?(?:until|to)(?:date)?|enddate",
    "administered": "administered|admin",
    "reason": "(?:dispatch)?reasons?",
    "step": "step|pair|lamination",
    "amount": "(?:amount|guarantee|guaranteeamount)(?:cad)*",
    "price": f"(?:offer|bid)?{_PRICE}|mcp{_DOLLARS}",
    "mw": f"(?:cumulative|quantity)?mw(?:cumulative)?|(?:cumulative)?quantity{_MW}",
    **{measure: pattern + _MW for measure, pattern in _MEASURES.items()},
    **_PRODUCTS,
    **{f"price_{name}": f"{word}{_PRICE}|prices?{word}{_DOLLARS}" for name, word in _PRODUCTS.items()},
    **{f"mw_{name}": f"{word}(?:in)?mw|mw{word}" for name, word in _PRODUCTS.items()},
    **{
        f"{measure}_{name}": f"(?:{pattern}{_MW}{word}|{word}{pattern}){_MW}"
        for measure, pattern in _MEASURES.items()
        for name, word in _PRODUCTS.items()
    },
}
_FIELDS["price_energy"] += f"|hoep{_PRICE}?"
_ANY_FIELD = re.compile("|".join(f"({pattern})" for pattern in _FIELDS.values()))
_NAMES = list(_FIELDS)
FIELD_NAMES = {name: name for name in _FIELDS} | {
    f"{measure}_{product}": f"{product}_price" if measure == "price" else f"{measure}_{product}_mw"
    for measure in ("price", *QUANTITIES)
    for product in _PRODUCTS
}
"""As the manual spells them."""
_FRENCH = {
    **{"heure": "hour", "intervalle": "interval", "annee": "year", "mois": "month", "jour": "day", "debut": "start"},
    **{"fin": "end", "prix": "price", "energie": "energy", "montant": "amount", "produit": "product"},
    **{
        "installation": "facility",
        "ressource": "facility",
        "capacite": "capacity",
        "horaire": "hourly",
        "pheo": "hoep",
        "livraison": "delivery",
    },
    **dict.fromkeys(("de", "du", "d", "l", "la", "en"), ""),
}
_SAYS_NOTHING = re.compile(
    r"(?:trade|trading|delivery|market|operating|opr) (?=d|h|interval|mcp|price)|(?:5|five) ?min(?:ute)? "
    r"|(?:hourly|spot|interval) +(?=price|energy|mcp)|(?<=price) hourly$| of day$|(?<=date) delivery$"
    r"|(?:(?<=hour)|(?<=interval)) (?:number|num|no|delivery)$"
)
_OF_AMOUNTS = {
    "charge": "charge(?:type|name|code)?",
    "sign": "sign",
    "reference": "ref(?:erence)?|claim",
    "amount": "(?:settlement|settled|shadow|expected|net|total)?amount(?:in)?(?:cad)*|total(?:cad)*|(?:cad)+",
}
_LOOSE = {
    "zone": re.compile(
        "(?:pricing|price|delivery|settlement|load|market)?"
        "(?:location|node|intertie|interface|zone|(?<=.)point|region|area|hub|bus)(?:name|id|code)?"
    ),
    "kind": re.compile(".*(?:type|kind|class|category)"),
    "administered": re.compile("flag"),
    "date": re.compile("(?:delivery|market|operating)?day|jour"),
    "product": re.compile("component|commodity|service|(?:reserve)?class"),
    "unit": re.compile("units?"),
    "mw": re.compile("value"),
}
_PAIR = re.compile(f"(price|mw|quantity)([0-9]{{1,2}})(?:{_DOLLARS})")


@lru_cache(maxsize=1 << 12)
def field_named(heading: str) -> str | None:
    if len(heading) > 80:
        return None
    word = squeezed(re.sub(r"(?i)(?<=meter) ?#", "number", heading))
    if (found := _ANY_FIELD.fullmatch(word)) and found.lastindex:
        return _NAMES[found.lastindex - 1]
    if pair := _PAIR.fullmatch(word):
        return f"{'price' if pair[1] == 'price' else 'mw'}_{int(pair[2])}"
    return None


@lru_cache(maxsize=1 << 12)
def amount_field(heading: str) -> str | None:
    """In a table of amounts."""
    word = squeezed(heading[:80])
    return next((name for name, form in _OF_AMOUNTS.items() if re.fullmatch(form, word)), field_named(heading))


def loosely_named(heading: str) -> list[str]:
    """The fields that a heading may stand for, although it has other meanings too."""
    return [name for name, form in _LOOSE.items() if form.fullmatch(squeezed(heading[:80]))]


def words_of(heading: str, longest: int = 80) -> list[str]:
    return [word for part in re.split(r"[^\w$]|_|(?<=[a-z])(?=[A-Z])", heading[:longest]) if (word := squeezed(part))]


def in_our_words(heading: str) -> str:
    """In English, and without the words that change nothing: `TRADE_HOUR` is `hour`."""
    english = " ".join(filter(None, (_FRENCH.get(word, word) for word in words_of(heading))))
    return re.sub(r"\bdt\b", "date", _SAYS_NOTHING.sub("", english))


def measure_of(name: str) -> str:
    return name.partition("_")[0]


def is_money(name: str) -> bool:
    return measure_of(name) in MONEY_MEASURES


def is_number_field(name: str) -> bool:
    return name in _PRODUCTS or is_money(name) or measure_of(name) in MW_MEASURES


def squeezed(text: str) -> str:
    return re.sub("[^a-z0-9]", "", unicodedata.normalize("NFKD", text).casefold().replace("$", "cad"))


def product_named(text: str) -> Product | None:
    return next((name for name, word in _PRODUCTS.items() if re.fullmatch(word, squeezed(text))), None)


def quantity_named(text: str) -> str | None:
    word = squeezed(text).removesuffix("issued")
    return next((name for name, pattern in _MEASURES.items() if re.fullmatch(pattern, word)), None)


def probably_meant(heading: str, absent: Collection[str]) -> str | None:
    """The absent field that an unknown heading looks like. To ignore that column would change amounts in silence."""
    word = squeezed(heading[:80])
    if "retracted" in absent and "retrac" in word:
        return "retracted"
    named = [product for product, pattern in _PRODUCTS.items() if re.search(pattern, word)]
    for product in _PRODUCTS:
        if product in named or (
            not named
            and product != "energy"
            and re.search("reserve(?!d)|spin|(?:^|non|or|min)sync(?!ed|id|at|time)", word)
        ):
            wanted = [name for name in absent if name.endswith(f"_{product}")]
            if wanted:
                return next((name for name in wanted if name.partition("_")[0] in word), wanted[0])
    spellings = {squeezed(name): name for name in absent}
    spellings |= {name.partition("_")[2].lower(): name for name in absent if name.endswith("_energy")}
    stem = re.sub("(?:k|m)wh?$|price$", "", word)
    close = difflib.get_close_matches(stem, spellings, n=1, cutoff=0.75 if len(stem) == 4 else 0.83)
    # `Restricted` is a word of its own, and no slip for `retracted`.
    return spellings[close[0]] if close and close[0][0] == stem[0] and stem != "restricted" else None
