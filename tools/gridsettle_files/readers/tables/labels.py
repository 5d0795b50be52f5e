"""A label with its value, in a title (`Currency: XYZ`) or as a column. Whatever the value is, it states something."""

import re

from gridsettle.market.vocabulary import ONTARIO
from gridsettle_files.readers.fields import FLAGS, zone_named
from gridsettle_files.readers.tables.headings import product_named, squeezed
from gridsettle_files.readers.tables.statements import SUMMER_TIME, Aspect, Statement, scan
from gridsettle_files.readers.time_zones import time_zone_named

_LABELS: dict[Aspect, str] = {
    "unit": "units|uom|units?ofmeasure(?:ment)?",
    "currency": "(?:price)?(?:currency(?:code)?|ccy)|devise",
    "scale": "(?:meter)?multiplier|scal(?:e|ing)(?:factor)?",
    "time zone": "timezone|tz|(?:utc|gmt|tz)offset",
    "interval length": "(?:interval)?(?:length|duration)(?:min(?:utes)?)?|resolution|granularity|intervalminutes",
    "zone": "(?:pricing|price|intertie)?zone|location",
    "product": "product|reserveclass",
}
_SUMMER_TIME = re.compile("(?:is)?(?:dst|edt|daylight(?:savings?)?(?:time)?)(?:flag|indicator)?")
_IS_A_MEASURE = {  # `Units` may be generators, and `Duration` a whole report's.
    "unit": re.compile(r"(?i)(?!dollars|\$)[^0-9]+"),
    "interval length": re.compile(r"(?i)(?:pt)?[0-9:]+ ?(?:[mts]|min\w*|sec\w*)?|daily|monthly"),
}
_MINUTES = {
    "5": re.compile("(?:pt)?(?:5|five)(?:m|t|min(?:ute)?s?)?|300s?|0?005(?:00)?"),
    "60": re.compile("(?:pt)?(?:60(?:m|min(?:ute)?s?)?|1?h(?:our(?:ly)?)?)|3600s?|0?100(?:00)?"),
}


def labelled(label: str, value: str) -> tuple[Statement, ...] | None:
    """None if the label is of no such kind."""
    word = squeezed(label[:80])
    if _SUMMER_TIME.fullmatch(word):
        is_off = FLAGS.get(value.casefold().split()[0]) is False or value.casefold().startswith(("not ", "ignored"))
        return () if is_off else scan(value).statements or (Statement("time zone", SUMMER_TIME),)
    if word == "ampm":
        return () if value.casefold() == "am" else (Statement("time zone", "a clock of twelve hours"),)
    if word == "poweroftenmultiplier":
        return (Statement("scale", f"10 to the power of {value}"),) if value.strip("0") else ()
    if word == "minute":
        return (Statement("interval length", "5"),) if value.strip("0") else ()
    aspect = next((aspect for aspect, form in _LABELS.items() if re.fullmatch(form, word)), None)
    if aspect is None:
        return None
    if known := _known(aspect, value):
        return (Statement(aspect, known),)
    stated = scan(value).statements
    answers = any(each.aspect.endswith(aspect) or (aspect, each.aspect) == ("unit", "currency") for each in stated)
    is_a_name = aspect in ("unit", "interval length") and not _IS_A_MEASURE[aspect].fullmatch(value)
    return stated if answers or is_a_name else (*stated, Statement(aspect, value))


def _known(aspect: Aspect, value: str) -> str | None:
    match aspect:
        case "scale":
            return "1" if re.fullmatch(r"1([.,]0*)?( .*)?", value) else None
        case "currency":
            return "CAD" if value.casefold() in ("$", "canadian", "dollars") else None
        case "time zone":
            zone = time_zone_named(value)
            return str(zone) if zone else None
        case "interval length":
            return next((minutes for minutes, form in _MINUTES.items() if form.fullmatch(squeezed(value))), None)
        case "zone":
            return ONTARIO if value in ("ON", "IESO") else None if scan(value).statements else zone_named(value)
        case "product":
            return product_named(value[:80])
    return None
