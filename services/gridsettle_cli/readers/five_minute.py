"""The operator's Realtime Market Price report: XML, one hour a file."""

from collections.abc import Iterator

from defusedxml.ElementTree import fromstring

from gridsettle_cli.readers.base import Item, encode
from gridsettle_cli.readers.reports import revision_of
from gridsettle_cli.readers.source import Source


def read_five_minute(source: Source) -> Iterator[Item]:
    root = fromstring(source.whole(16, "an XML report"))
    prices: dict[int, dict[str, dict[str, str]]] = {}
    for zone in root.iterfind(".//{*}IntertieZonalPrices"):
        name = " ".join(zone.findtext("{*}IntertieZoneName", "").split())
        for block in zone.iterfind("{*}Prices"):
            product = block.findtext("{*}PriceType", "").replace("Energy", "energy")
            for entry in block.iterfind("{*}IntervalPrice"):
                if price := entry.findtext("{*}MCP", "").strip():
                    prices.setdefault(int(entry.findtext("{*}Interval", "")), {}).setdefault(name, {})[product] = price
    for interval, zones in prices.items():
        yield (
            f"{source.name}, interval {interval}",
            encode(
                {
                    "type": "prices.calculated",
                    "date": root.findtext(".//{*}DeliveryDate"),
                    "hour": int(root.findtext(".//{*}DeliveryHour", "")),
                    "interval": interval,
                    "prices": zones,
                    "revision": revision_of(root.findtext(".//{*}CreatedAt", "")),
                }
            ),
        )
