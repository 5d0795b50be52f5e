"""What the service knows of the market: registrations, how hours were priced, and CMSC's settled hours."""

from dataclasses import dataclass

from gridsettle.curves import Curve
from gridsettle.market_time import INTERVALS_PER_HOUR, hour_of
from gridsettle.messages.internal.pricing import AdministeredPeriod, HourPricing
from gridsettle.messages.internal.settled import FacilityHour, SettledHour
from gridsettle.registrations import Registrations
from gridsettle.runs import Runs
from gridsettle.runtime.store import Store, Table
from gridsettle.standing import Held
from gridsettle.vocabulary import COPY_METHODS, Market, Method, Product


@dataclass(slots=True, frozen=True)
class Administered:
    """How an interval of an event or suspension is priced. The prices themselves come with the settled hour."""

    period: str
    method: Method
    reached: bool
    source: int | None
    suspended_from: int | None

    @property
    def averaged(self) -> bool:
        return self.reached and self.method == "average"

    @property
    def awaits_source(self) -> bool:
        return self.method in COPY_METHODS and self.source is None

    def other_source_hour(self, hour: int) -> int | None:
        """The hour that the schedule was copied from, unless that is the interval's own."""
        return None if self.source is None or hour_of(self.source) == hour else hour_of(self.source)


Intervals = list[Administered | None]
_Pricing = dict[Market, Intervals]
_Periods = dict[str, AdministeredPeriod]
_NOT_ADMINISTERED: Intervals = [None] * INTERVALS_PER_HOUR


class Records:
    def __init__(self, store: Store) -> None:
        self.registrations = Registrations(store)
        # Any hour may be administered later, and CMSC does not send it again if its numbers stay the same.
        self._settled: Table[tuple[int, str], dict[str, FacilityHour]] = store.table("settled", dict[str, FacilityHour])
        self._pricing: Table[int, _Pricing] = store.table("pricing", _Pricing)
        self._administered_hours = store.cell("administered-hours", Runs, Runs)
        self._periods = store.cell("periods", _Periods, _Periods)

    def keep_settled(self, settled: SettledHour) -> None:
        self._settled.put((settled.hour, settled.participant), settled.facilities)

    def keep_pricing(self, pricing: HourPricing) -> bool:
        """Whether it changed how the hour is administered."""
        kept: _Pricing = {
            market: [
                None if i.period is None else Administered(i.period, i.method, i.reached, i.source, i.suspended_from)
                for i in intervals
            ]
            for market, intervals in pricing.markets.items()
            if any(interval.period is not None for interval in intervals)
        }
        if kept == self._pricing_of(pricing.hour):
            return False
        self._pricing.put(pricing.hour, kept or None)
        self._administered_hours.edit().set(pricing.hour, bool(kept))
        return True

    def keep_period(self, period: AdministeredPeriod) -> AdministeredPeriod | None:
        """Gives the version that it replaces."""
        key = f"{period.kind}/{period.name}"
        before = self._periods.get().get(key)
        self._periods.edit()[key] = period
        return before

    @property
    def administered_hours(self) -> Runs:
        return self._administered_hours.get()

    def periods(self, market: Market) -> list[AdministeredPeriod]:
        return [period for period in self._periods.get().values() if market in period.markets]

    def intervals(self, hour: int, market: Market) -> Intervals:
        return self._pricing_of(hour).get(market, _NOT_ADMINISTERED)

    def facilities(self, hour: int, participant: str) -> dict[str, FacilityHour]:
        return self._settled.get((hour, participant)) or {}

    def curve(self, hour: int, participant: str, facility: str, product: Product) -> Held[Curve] | None:
        settled = self.facilities(hour, participant).get(facility)
        return settled.offers.get(product) if settled else None

    def _pricing_of(self, hour: int) -> _Pricing:
        return (self._pricing.get(hour) or {}) if hour in self.administered_hours else {}
