"""When an amount first appears on a statement, and by when a participant must disagree with it (Ch. 9, 6.6)."""

import datetime as dt
from typing import NamedTuple

from gridsettle.rulebook import Rulebook


class StatementDates(NamedTuple):
    preliminary_statement: dt.date
    disagree_by: dt.date
    """The last day for a notice of disagreement."""


def statement_dates(arose_on: dt.date, rulebook: Rulebook) -> StatementDates:
    calendar = rulebook.calendar
    preliminary = calendar.add_business_days(arose_on, rulebook.preliminary_statement_business_days)
    return StatementDates(preliminary, calendar.add_business_days(preliminary, rulebook.disagreement_business_days))
