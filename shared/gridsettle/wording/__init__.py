"""Amounts, counts, terms and the services' sentences, as people read them."""

import re
from decimal import Decimal

from gridsettle.catalog.terms import CONDITION_NAMES, PHRASES, TERMS, TYPED_AFTER
from gridsettle.wording.clock_times import with_clock_times

_IDENTIFIER = re.compile(r"[a-z]+(?:[_.][a-z0-9]+)*")
_BEFORE_TYPED = "Advisory to|Direction to|Implement measure|Measure .*? followed the suspension"
_TYPED = re.compile(rf"(?:^|(?<=\. ))(?:{'|'.join(TYPED_AFTER)}): |^(?:{_BEFORE_TYPED}) .*?: ", re.DOTALL)
_CAUSE_AS_NATURE = re.compile(r"(?<=Nature: )[a-z]+(?:_[a-z]+)+(?=\. Expected duration: )")
_NAMED = "(?i:event|suspension|outage|claim|measure|request|rebate|facility|participant)"
_KEPT = rf"`[^`]*`|\(got .*?\)|\b{_NAMED} (?:[\w.-]*_[\w.-]*|(?:hour|interval)s? \d+)"
_STAND_IN = "\N{OBJECT REPLACEMENT CHARACTER}"
_PHRASE = "|".join(map(re.escape, sorted(PHRASES, key=len, reverse=True)))
_CONDITION = rf"(?:{'|'.join(CONDITION_NAMES)})\b"
_FAILED = re.compile(rf"(?<=\bfails ){_CONDITION}(?:, {_CONDITION})*")
_TERM = re.compile(rf"(?<![\w./@-])(?:{_PHRASE}|[a-z]\w*(?:\.\w+)*)(?![\w/@-])")


def money(amount: Decimal) -> str:
    return f"{amount:,.2f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def words(term: object) -> str:
    """A term as a label. Anything that is not spelt like an identifier, such as a date or a name, stays as it is."""
    text = str(term or "")
    if text in TERMS:
        return TERMS[text]
    return re.sub("[_.]", " ", text).capitalize() if _IDENTIFIER.fullmatch(text) else text


def inline(term: object) -> str:
    """A term inside a sentence."""
    label = words(term)
    return label if label == term or label[:2].isupper() else label[:1].lower() + label[1:]


def plain(sentence: str, hour: int | None = None, name: str = "") -> str:
    """A service's sentence as people should read it: words for its identifiers, and clock times beside its hours.

    Names stay as they are, and so does what somebody typed. `hour` is the hour that the sentence is about, if it names
    only intervals. `name` is the name of what it is about, in case that reads like an hour.
    """
    sentence = sentence or ""
    typed = _TYPED.search(sentence)
    own, rest = (sentence[: typed.start()], sentence[typed.start() :]) if typed else (sentence, "")
    names = rf"\b{_NAMED} {re.escape(name)}(?!\w)|" if name else ""
    keeping = re.compile(f"{_STAND_IN}|{names}{_KEPT}")
    kept = iter(keeping.findall(own))
    own = _FAILED.sub(_conditions_in_words, keeping.sub(_STAND_IN, own))
    own = with_clock_times(_TERM.sub(_in_words, own), hour)
    # A suspension that was declared with no nature gives its cause there.
    rest = _CAUSE_AS_NATURE.sub(lambda cause: inline(cause[0]) if cause[0] in TERMS else cause[0], rest)
    return re.sub(_STAND_IN, lambda _: next(kept), own) + rest


def _conditions_in_words(found: re.Match[str]) -> str:
    names = [f"“{CONDITION_NAMES[name]}”" for name in found[0].split(", ")]
    return f"the condition{'s' if names[1:] else ''} {', '.join(names)}"


def _in_words(found: re.Match[str]) -> str:
    term, before, after = found[0], found.string[: found.start()], found.string[found.end() :]
    if term in PHRASES:
        return PHRASES[term]
    if term in TERMS and ("_" in term or "." in term):
        return inline(term) if before else words(term)
    if "." in term and after.startswith(": ") and before[-2:] in ("", ": ", "; "):
        # The place of a fault in a message, such as `first.hour`.
        return " \N{SINGLE RIGHT-POINTING ANGLE QUOTATION MARK} ".join(
            inline(part) if "_" in part and part in TERMS else part for part in term.split(".")
        )
    return term
