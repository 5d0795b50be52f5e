"""The dated rulebook: the parameters of `rulebook.toml`, and which amendment holds when."""

import json
import re
import tomllib
from collections.abc import Mapping
from datetime import date, datetime, time
from decimal import Decimal
from functools import cache, cached_property
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, Field, ValidationError, field_validator

from gridsettle.errors import CannotRun
from gridsettle.market.business_days import Calendar, Holiday
from gridsettle.market.charges import SHARED_ON_WITHDRAWALS
from gridsettle.market.market_time import EST, last_slot_before, slot_number
from gridsettle.market.money import parse_kw
from gridsettle.market.numbering import SlotNumber
from gridsettle.market.vocabulary import ONTARIO
from gridsettle.messages.fields import Dollars, Flag, Instant, Mw, Ratio, describe_errors
from gridsettle.rulebook.factor_rows import ValidRows, plain

FORMAT = 1
_HIGHEST_FACILITY_LIMIT = 1_000_000

_Count = Annotated[int, Field(strict=True, ge=1, le=1000)]
_Percent = Annotated[Ratio, Field(ge=0, le=100), AfterValidator(plain)]


class Rulebook(BaseModel, frozen=True, extra="forbid"):
    rules_as_of: date | None = None
    """For what-if studies: the rules in force at the end of this day hold for every date."""

    rebate_by_licence_from: date
    floor_from: Instant
    floor_automated_from: Literal["floor_from"] | Instant
    administration_from: date
    load_compensation_from: date
    holidays: Annotated[tuple[Holiday, ...], Field(max_length=100)]
    zones: tuple[str, ...]
    price_limit: Dollars
    most_energy_pairs: _Count
    most_reserve_pairs: _Count
    price_due_intervals: _Count
    establish_within_business_days: _Count
    open_ahead_minutes: _Count
    copy_limit_intervals: _Count
    average_like_days: _Count
    exclusion: Literal["hour", "day"]
    retroactive_after_seconds: _Count
    resumption_notice_minutes: _Count
    preliminary_report_business_days: _Count
    clawback_threshold_mw: Mw
    compliance_tolerance_mw: Mw
    compliance_tolerance_percent: _Percent
    materiality: Dollars
    cost_markup_percent: _Percent
    historical_bid_days: _Count
    preliminary_statement_business_days: _Count
    disagreement_business_days: _Count
    rebate_threshold: Dollars
    screen_history_days: _Count
    screen_least_history_days: _Count
    screen_business_hours: tuple[_Count, _Count]
    example_consecutive_factors: ValidRows
    example_cumulative_factors: ValidRows
    # Parameters that later releases added. A record that lacks one means the value here, not the shipped one.
    average_between_copies_from: Literal["never"] | date = "never"
    settle_energy: Flag = False
    most_facilities: Literal["unlimited"] | int = "unlimited"
    # A record leaves these out at this value, so that an earlier release's rulebook keeps the hash on its invoices.
    whole_market: Flag = Field(True, exclude_if=lambda is_whole: is_whole)
    capacity_margin_percent: Literal["off"] | int = Field("off", exclude_if=lambda margin: margin == "off")
    capacity_margin_mw: Mw = Field("0", exclude_if=lambda margin: margin == "0")

    @field_validator("floor_from", "floor_automated_from", mode="before")
    @classmethod
    def _a_date_means_its_start(cls, when: object) -> object:
        return datetime.combine(when, time(), EST) if type(when) is date else when

    @field_validator("average_between_copies_from", mode="before")
    @classmethod
    def _a_date_or_never(cls, when: object) -> object:
        """Pydantic would read 0, meant as "off", as the first day of 1970."""
        if when == "never" or type(when) is date:
            return when
        try:
            return date.fromisoformat(str(when))
        except ValueError:
            raise ValueError('should be a date like 2018-07-05, or "never"') from None

    @field_validator("most_facilities", mode="before")
    @classmethod
    def _a_count_or_unlimited(cls, most: object) -> object:
        if most == "unlimited" or (type(most) is int and 1 <= most <= _HIGHEST_FACILITY_LIMIT):
            return most
        raise ValueError(f'should be a whole number from 1 to {_HIGHEST_FACILITY_LIMIT:,}, or "unlimited"')

    @field_validator("capacity_margin_percent", mode="before")
    @classmethod
    def _a_percentage_or_off(cls, margin: object) -> object:
        if margin == "off":
            return margin
        if re.fullmatch("[0-9]{1,6}", str(margin)):
            return int(str(margin))
        raise ValueError('should be a whole number from 0 to 999,999, or "off"')

    @field_validator("zones")
    @classmethod
    def _lists_ontario(cls, zones: tuple[str, ...]) -> tuple[str, ...]:
        if ONTARIO not in zones:
            raise ValueError(f"must list {ONTARIO}")
        return zones

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self.holidays)

    @property
    def charges_left_out(self) -> tuple[str, ...]:
        """Those that one participant's view cannot work out. It still has a rebate by given shares, and any return."""
        return () if self.whole_market else SHARED_ON_WITHDRAWALS

    def in_force(self, effective: date, day: date) -> bool:
        """Whether an amendment that took effect on one date governs another."""
        return (self.rules_as_of or day) >= effective

    def averages_between_copies(self, first_day: date) -> bool:
        """Whether a long event that starts on this day is averaged in its middle, and not at its end."""
        effective = self.average_between_copies_from
        return effective != "never" and self.in_force(effective, first_day)

    def highest_reading_kw(self, capacity_kw: int) -> int | None:
        """The most that a meter reading may give and still count. None where any reading does."""
        if self.capacity_margin_percent == "off":
            return None
        return capacity_kw + max(capacity_kw * self.capacity_margin_percent // 100, parse_kw(self.capacity_margin_mw))

    def floor_at(self, slot: SlotNumber) -> Literal["none", "clawed_back", "applied"]:
        """How negative offers are treated in this interval (Ch. 9, 3.5.6 and 3.5.7)."""
        if self.rules_as_of:
            slot = slot_number(self.rules_as_of, 24, 12)
        floored_from, automated_from = self._floor_slots
        return "none" if slot < floored_from else "clawed_back" if slot < automated_from else "applied"

    @cached_property
    def _floor_slots(self) -> tuple[SlotNumber, SlotNumber]:
        automated = self.floor_from if isinstance(self.floor_automated_from, str) else self.floor_automated_from
        return last_slot_before(self.floor_from) + 1, last_slot_before(automated) + 1

    def differences(self, other: "Rulebook") -> list[str]:
        return [name for name in Rulebook.model_fields if getattr(self, name) != getattr(other, name)]


def load_rulebook(path: Path | None = None, rules_as_of: date | None = None) -> Rulebook:
    """The shipped rulebook, with the parameters of the file at `path` in place of its own."""
    try:
        return parse_rulebook(path.read_text(encoding="utf-8-sig") if path else "", rules_as_of)
    except OSError as error:
        raise CannotRun(f"The rulebook {path} cannot be read: {error.strerror}.") from error
    except ValueError as error:
        raise CannotRun(f"The rulebook {path} is not valid: {error}.") from error


def parse_rulebook(toml: str, rules_as_of: date | None = None) -> Rulebook:
    values = _values(toml)
    if "rules_as_of" in values:
        raise ValueError("rules_as_of: is no parameter, but the option --rules-as-of")
    return _over_shipped(values | {"rules_as_of": rules_as_of})


def restore_rulebook(recorded_json: str) -> Rulebook:
    """A recorded rulebook. A parameter that is newer than the record keeps the behaviour of the record's day."""
    return _over_shipped(_values_before_they_existed() | json.loads(recorded_json))


def differences_from_record(path: Path | None, recorded_json: str) -> list[str]:
    """Where a rulebook file contradicts a record. A newer parameter counts only if the file itself gives it."""
    recorded = restore_rulebook(recorded_json)
    differences = load_rulebook(path, recorded.rules_as_of).differences(recorded)
    given = {*json.loads(recorded_json), *_values(path.read_text(encoding="utf-8-sig") if path else "")}
    return [name for name in differences if name in given]


def shipped_text() -> str:
    return files(__name__).joinpath("rulebook.toml").read_text(encoding="utf-8")


def _values_before_they_existed() -> dict[str, Any]:
    return {name: field.default for name, field in Rulebook.model_fields.items() if not field.is_required()}


def _over_shipped(values: Mapping[str, Any]) -> Rulebook:
    try:
        return Rulebook.model_validate({**_shipped_values(), **values})
    except ValidationError as error:
        raise ValueError(describe_errors(error)) from error
    except ArithmeticError as error:
        raise ValueError("a number is out of range") from error


@cache
def _shipped_values() -> dict[str, Any]:
    return _values(shipped_text())


def _values(toml: str) -> dict[str, Any]:
    try:
        entries = tomllib.loads(toml, parse_float=Decimal)
    except (ArithmeticError, RecursionError) as error:
        raise ValueError("a number is out of range, or the nesting too deep") from error
    if (found := entries.pop("format", FORMAT)) != FORMAT:
        raise ValueError(f"its format is {found}, and this release reads format {FORMAT}")
    return {name: entry.get("value") if isinstance(entry, dict) else entry for name, entry in entries.items()}
