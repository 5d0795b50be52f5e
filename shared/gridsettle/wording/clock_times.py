"""The clock time of hours and intervals. An hour is numbered by its end, so hour 3 starts at 02:00."""

import re

_MINUTES_PER_INTERVAL = 5
_HOUR, _INTERVAL = "(?:2[0-4]|1[0-9]|[1-9])", "(?:1[0-2]|[1-9])"
_WHOLE = r"(?![\w-]|[.,:]\d)"
_RUN = rf"{_INTERVAL}(?:(?:-| to ){_INTERVAL})?{_WHOLE}"
_MENTION = re.compile(
    rf"(?<![\w-])(?:[Hh]ours (?P<first>{_HOUR})(?:-| to )(?P<last>{_HOUR}){_WHOLE}"
    rf"|[Hh]our (?P<hour>{_HOUR}){_WHOLE}(?:,? intervals? (?P<of_hour>{_RUN}(?:, {_RUN})*))?"
    rf"|[Ii]ntervals? (?P<runs>{_RUN}(?:, {_RUN})*))"
)
_HAS_A_TIME = re.compile(r" \((?:\d\d:\d\d|minutes? \d)|, at \d\d:\d\d")
_BRACKETS_IN_A_ROW = re.compile(r"(?:(?<=\d\d:\d\d)|(?<=of the hour))\) \(")


def clock_time(hour: int, interval: int = 1) -> str:
    """When an interval of an hour starts."""
    hours, minutes = divmod((hour - 1) * 60 + (interval - 1) * _MINUTES_PER_INTERVAL, 60)
    return f"{hours:02}:{minutes:02}"


def with_clock_times(text: str, hour: int | None = None) -> str:
    """Intervals that name no hour lie in `hour`, or else in the last hour that the text has named."""
    named: int | None = None

    def timed(mention: re.Match[str]) -> str:
        nonlocal named
        if mention["hour"]:
            named = int(mention["hour"])
        if _HAS_A_TIME.match(text, mention.end()):
            return mention[0]
        if mention["first"]:
            times = f"{clock_time(int(mention['first']))} to {clock_time(int(mention['last']) + 1)}"
        elif mention["of_hour"]:
            times = interval_times(mention["of_hour"], int(mention["hour"]))
        elif mention["hour"]:
            times = clock_time(int(mention["hour"]))
        else:
            times = interval_times(mention["runs"], hour or named)
        return f"{mention[0]} ({times})"

    return _BRACKETS_IN_A_ROW.sub("; ", _MENTION.sub(timed, text))


def interval_times(runs: str, hour: int | None) -> str:
    """Of intervals written like "1-3, 7". One is given by its start, and a run from its start to its end."""
    edges = []
    for run in runs.split(", "):
        first, *last = map(int, re.findall(r"\d+", run))
        edges.append([first, *(each + 1 for each in last)])
    if hour:
        return ", ".join(" to ".join(clock_time(hour, edge) for edge in run) for run in edges)
    minutes = ", ".join(" to ".join(str((edge - 1) * _MINUTES_PER_INTERVAL) for edge in run) for run in edges)
    return f"{'minute' if minutes.isdigit() else 'minutes'} {minutes} of the hour"
