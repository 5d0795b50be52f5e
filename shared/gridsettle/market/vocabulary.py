"""The rules' own words for products, markets, facilities and ways of pricing."""

from typing import Literal, get_args

Product = Literal["energy", "10S", "10N", "30R"]
Market = Literal["energy", "reserve"]
FacilityKind = Literal["generator", "dispatchable_load", "non_dispatchable_load", "import", "export"]
DispatchReason = Literal["transmission", "security_limit", "external", "other"]
SuspensionPricing = Literal["average", "market_software"]
Method = Literal["market", "copy_forward", "copy_back", "average", "market_software", "administered"]
"""`administered` is a price that arrived marked so: how it was made is not known."""
ClockMode = Literal["wall", "messages"]

PRODUCTS: tuple[Product, ...] = get_args(Product)
MARKETS: tuple[Market, ...] = get_args(Market)
PRODUCTS_OF: dict[Market, tuple[Product, ...]] = {"energy": PRODUCTS[:1], "reserve": PRODUCTS[1:]}
MARKET_OF: dict[Product, Market] = {product: market for market in MARKETS for product in PRODUCTS_OF[market]}
COPY_METHODS: frozenset[Method] = frozenset({"copy_forward", "copy_back"})
INTERTIE_KINDS: frozenset[FacilityKind] = frozenset({"import", "export"})
BIDDING_KINDS: frozenset[FacilityKind] = frozenset({"dispatchable_load", "export"})
LOAD_KINDS: frozenset[FacilityKind] = frozenset({"dispatchable_load", "non_dispatchable_load"})
ONTARIO = "Ontario"


def describe_markets(markets: tuple[Market, ...]) -> str:
    return f"the {' and '.join(markets)} market{'s' if len(markets) > 1 else ''}"
