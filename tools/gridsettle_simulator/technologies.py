"""The sorts of facility: how large they are and how they offer.

Sizes follow the IESO's Generator Output and Capability report for May 2019. The prices are invented.
"""

from dataclasses import dataclass
from typing import NamedTuple

from gridsettle.market.vocabulary import BIDDING_KINDS, INTERTIE_KINDS, FacilityKind


class Block(NamedTuple):
    """A share of what is available, priced somewhere in a range."""

    percent: int
    low_cents: int
    high_cents: int


@dataclass(frozen=True, eq=False)
class Technology:
    label: str
    kind: FacilityKind
    capacity_mw: tuple[int, int]
    ramp_percent_per_minute: int
    blocks: tuple[Block, ...]
    reserve: str | None = None
    # The share of its capacity that the lightest load uses, and the further share that the heaviest does.
    base_percent: int = 0
    swing_percent: int = 0

    @property
    def bids(self) -> bool:
        """Whether it buys energy, so that its prices fall."""
        return self.kind in BIDDING_KINDS

    @property
    def at_intertie(self) -> bool:
        return self.kind in INTERTIE_KINDS


def _blocks(*rows: tuple[int, int, int]) -> tuple[Block, ...]:
    """From rows of (percent, lowest $/MWh, highest $/MWh)."""
    return tuple(Block(percent, low * 100, high * 100) for percent, low, high in rows)


NUCLEAR = Technology("NUCLEAR", "generator", (515, 880), 2, _blocks((85, -2000, -900), (15, -9, -5)), base_percent=100)
HYDRO = Technology(
    "HYDRO",
    "generator",
    (20, 280),
    20,
    _blocks((35, -40, -10), (15, 3, 12), (20, 12, 20), (20, 20, 38), (10, 45, 110)),
    reserve="10S",
    base_percent=28,
    swing_percent=45,
)
GAS = Technology(
    "GAS",
    "generator",
    (90, 320),
    6,
    _blocks((25, 14, 24), (20, 24, 29), (20, 29, 35), (20, 35, 42), (15, 42, 52)),
    reserve="30R",
    swing_percent=50,
)
PEAKER = Technology("PEAKER", "generator", (45, 130), 20, _blocks((60, 92, 105), (40, 105, 135)))
WIND = Technology("WIND", "generator", (40, 190), 20, _blocks((10, -15, -15), (90, -4, -3)), base_percent=30)
SOLAR = Technology("SOLAR", "generator", (40, 100), 20, _blocks((100, -3, -1)))
BIOFUEL = Technology("BIOFUEL", "generator", (20, 80), 4, _blocks((40, -8, 0), (60, 38, 70)), base_percent=40)
IMPORT = Technology(
    "IMPORT", "import", (50, 200), 20, _blocks((30, 6, 20), (40, 20, 36), (30, 36, 75)), swing_percent=40
)
EXPORT = Technology(
    "EXPORT",
    "export",
    (60, 260),
    20,
    _blocks((40, 34, 80), (35, 16, 34), (25, 2, 16)),
    base_percent=-100,
    swing_percent=40,
)
MILL = Technology(
    "MILL",
    "dispatchable_load",
    (20, 70),
    20,
    _blocks((50, 1500, 1999), (30, 120, 450), (20, 35, 110)),
    reserve="10N",
    base_percent=-100,
)
TOWN = Technology("TOWN", "non_dispatchable_load", (80, 500), 0, ())
