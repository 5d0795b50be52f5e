"""The warning for dates on which Ontario no longer settled by these rules."""

import datetime as dt

LAST_DAY_IN_FORCE = dt.date(2025, 4, 30)


def retirement_warning(latest_day: dt.date | None) -> str:
    """Empty up to the last day of the rules."""
    if latest_day is None or latest_day <= LAST_DAY_IN_FORCE:
        return ""
    return (
        f"Ontario retired these rules on {LAST_DAY_IN_FORCE}. Later dates, such as {latest_day}, are settled by them "
        "all the same, so the results are not those of the renewed market."
    )
