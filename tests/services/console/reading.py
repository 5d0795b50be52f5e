"""What a person should never have to read: an identifier, a mangled date, or an hour with no clock time."""

import re

_FAULTS = {
    "an identifier": re.compile(r"(?<![\w/@.-])[a-z][a-zA-Z0-9]*(?:_[a-zA-Z0-9]+)+(?![\w/@])"),
    "a command's type": re.compile(
        r"\b(?:adjustment|administration|claim|clock|disagreement|outage|period|rebate|rulebook|screen|suspension)"
        r"\.[a-z]{3,}"
    ),
    "a mangled date": re.compile(r"\b(?:19|20)\d\d [01]\d [0-3]\d\b|\b\d{4}-\d\d-\d\d/\d"),
    "an hourly rate's five decimals": re.compile(r"\d,\d{3}\.\d{5}\b"),
}
# "hour 17: 200 10" is how a past bid is typed, so a form's example of one can have no clock time.
_MENTION = re.compile(
    r"\b(?:hour|interval)s? \d+(?:(?:-|, | to |,? intervals? )\d+\b(?!-\d\d-))*\b(?![:.]\d|: \d+ \d)", re.IGNORECASE
)
_A_TIME_FOLLOWS = re.compile(r"(?: \(|, (?:starting |ending )?(?:at )?| at | · )\d\d:\d\d")
_A_TIME_BEFORE = re.compile(r"\d\d:\d\d(?: EST)?(?: \(|, | · | )$")


def faults_in(text, names=()):
    """`names` are what users called things, which are theirs to spell."""
    for name in sorted(names, key=len, reverse=True):
        if re.search(r"[_.]", name):
            text = text.replace(name, "NAME")
    found = {f"{what}: {each[0]}" for what, pattern in _FAULTS.items() for each in pattern.finditer(text)}
    for each in _MENTION.finditer(text):
        if not (_A_TIME_FOLLOWS.match(text, each.end()) or _A_TIME_BEFORE.search(text, 0, each.start())):
            found.add(f"no clock time: {re.sub(r'[0-9]+', 'N', each[0])}")
    return found
