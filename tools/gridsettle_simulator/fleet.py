"""Who owns what. The names are fanciful enough that nobody takes them for real companies."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, cycle

from gridsettle.market.vocabulary import ONTARIO
from gridsettle_simulator.dice import Dice
from gridsettle_simulator.plan import MarketPlan
from gridsettle_simulator.technologies import (
    BIOFUEL,
    EXPORT,
    GAS,
    HYDRO,
    IMPORT,
    MILL,
    NUCLEAR,
    PEAKER,
    SOLAR,
    TOWN,
    WIND,
    Technology,
)

_INTERTIES = ("Michigan", "New York", "Quebec AT", "Manitoba", "Minnesota", "Quebec B5D.B31L")

_Portfolio = tuple[str, tuple[Technology, Technology, Technology]]
_HYDRO: _Portfolio = ("Waterworks", (HYDRO, HYDRO, HYDRO))
_TOWNS: _Portfolio = ("Utilities", (TOWN, TOWN, TOWN))
_GAS: _Portfolio = ("Thermal", (GAS, GAS, GAS))
_WIND: _Portfolio = ("Renewables", (WIND, WIND, WIND))
_TRADER: _Portfolio = ("Trading", (IMPORT, EXPORT, EXPORT))
# Participants take these in turn. The first three hold every kind of facility, and any longer run keeps the mix.
_PORTFOLIOS: tuple[_Portfolio, ...] = (
    ("Power", (HYDRO, NUCLEAR, WIND)),
    ("Energy", (GAS, PEAKER, IMPORT)),
    ("Industries", (MILL, TOWN, EXPORT)),
    _HYDRO,
    _TOWNS,
    ("Renewables", (WIND, WIND, SOLAR)),
    ("Generation", (GAS, GAS, NUCLEAR)),
    _TRADER,
    ("Paper", (MILL, MILL, BIOFUEL)),
    _HYDRO,
    _TOWNS,
    _WIND,
    _GAS,
    ("Power", (HYDRO, NUCLEAR, HYDRO)),
    _TOWNS,
    ("Trading", (IMPORT, IMPORT, EXPORT)),
    _WIND,
    ("Energy", (GAS, GAS, PEAKER)),
    ("Metals", (MILL, TOWN, TOWN)),
    ("Waterworks", (HYDRO, HYDRO, SOLAR)),
)

_MOODS = (
    "Bashful Dapper Dozing Giddy Humming Jolly Juggling Knitting Mellow Nimble "
    "Pensive Plaid Polite Punctual Sneezing Tiptoe Velvet Waltzing Whistling Yodeling"
)
_CREATURES = (
    "Badger Beaver Bison Caribou Chipmunk Gopher Heron Lemming Loon Lynx Marmot Moose Muskox "
    "Narwhal Newt Osprey Otter Pelican Pike Puffin Raccoon Sturgeon Toad Walrus Weasel"
)


@dataclass(frozen=True, eq=False)
class Facility:
    participant: str
    name: str
    technology: Technology
    zone: str
    capacity_kw: int
    reserve: str | None
    block_prices_cents: tuple[int, ...]

    @property
    def dispatchable(self) -> bool:
        return self.technology is not TOWN


@dataclass(frozen=True)
class Fleet:
    facilities: tuple[Facility, ...]
    by_participant: dict[str, tuple[Facility, ...]]

    def first(self, technology: Technology) -> Facility:
        return next(facility for facility in self.facilities if facility.technology is technology)


def build_fleet(plan: MarketPlan) -> Fleet:
    dice = Dice(plan.seed, "fleet")
    names = _brands(Dice(plan.seed, "names"))
    owned: dict[str, tuple[Facility, ...]] = {}
    for _, brand, (trade, technologies) in zip(range(plan.participants), names, cycle(_PORTFOLIOS), strict=False):
        participant = f"{brand}-{trade}"
        owned[participant] = tuple(
            _facility(participant, brand, unit, technology, dice, dense=plan.dense)
            for unit, technology in enumerate(technologies, 1)
        )
    return Fleet(tuple(facility for facilities in owned.values() for facility in facilities), owned)


def _facility(participant: str, brand: str, unit: int, technology: Technology, dice: Dice, *, dense: bool) -> Facility:
    capacity_mw, reserve = technology.capacity_mw, technology.reserve
    if dense:  # all dispatchable, all large, and reserve on one in three
        technology = MILL if technology is TOWN else technology
        capacity_mw, reserve = (360, 440), (technology.reserve or "30R") if unit == 1 else None
    return Facility(
        participant=participant,
        name=f"{brand.upper()}-{technology.label}-{unit}",
        technology=technology,
        zone=dice.pick(_INTERTIES) if technology.at_intertie else ONTARIO,
        capacity_kw=dice.between(*capacity_mw) * 1000,
        reserve=reserve,
        block_prices_cents=tuple(dice.between(block.low_cents, block.high_cents) for block in technology.blocks),
    )


def _brands(dice: Dice) -> Iterator[str]:
    """Endless distinct names such as "Waltzing-Moose", numbered once the words run out."""
    for lap in count(1):
        unused = [f"{mood}-{creature}" for mood in _MOODS.split() for creature in _CREATURES.split()]
        while unused:
            brand = unused.pop(dice.between(0, len(unused) - 1))
            yield brand if lap == 1 else f"{brand}-{lap}"
