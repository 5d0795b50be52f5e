"""The readers advise in the command line's words. Here is the same advice for Python, and for the console's upload."""

from typing import Literal, NamedTuple

Audience = Literal["python", "console"]


class _Wording(NamedTuple):
    command_line: str
    python: str
    console: str | None = None
    """None where an upload never meets it."""


_WORDINGS = (
    _Wording("give --date-order dmy or mdy", 'give date_order="dmy" or "mdy"', "choose the order of dates"),
    _Wording("give --decimal-mark . or --decimal-mark ,", 'give decimal_mark="." or ","', "choose the decimal mark"),
    _Wording(
        "give --time-zone, such as EST, UTC or America/Toronto",
        'give time_zone, such as "EST", "UTC" or "America/Toronto"',
        "choose the time zone",
    ),
    _Wording("give --timestamps start or end", 'give timestamps="start" or "end"', "choose what a timestamp marks"),
    _Wording("give --round-energy", "give round_energy=True", "use `gridsettle send --round-energy`"),
    _Wording(", or give --encoding (such as cp1250)", ', or give encoding (such as "cp1250")', ""),
    _Wording(", or pipe it in (zcat FILE | gridsettle ... /dev/stdin)", "", ""),
    _Wording("--date-order", "date_order", "the order of dates"),
    _Wording("--decimal-mark", "decimal_mark", "the decimal mark"),
    _Wording("--time-zone", "time_zone", "the time zone"),
    _Wording("--timestamps", "timestamps", "the choice of timestamps"),
    _Wording("--round-energy", "round_energy"),
    _Wording("--encoding", "encoding"),
    _Wording("--rules-as-of or --rulebook", "rules_as_of or rulebook"),
    _Wording("--out would", "out would"),
    _Wording("narrow with --participant", "narrow with participant"),
    _Wording("`replay` lists", "`check` lists"),
    _Wording("run `replay` again", "settle it again"),
    _Wording("`gridsettle claim list` names them", "The table `claims` names them"),
)
"""Whole phrases come before the bare options that they hold."""


def reworded(text: str, audience: Audience) -> str:
    for wording in _WORDINGS:
        if (words := getattr(wording, audience)) is not None:
            text = text.replace(wording.command_line, words)
    return text
