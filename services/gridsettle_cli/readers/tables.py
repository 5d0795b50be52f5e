"""Tables."""

import csv
from collections.abc import Iterator

from gridsettle_cli.readers.base import Item, encode
from gridsettle_cli.readers.reports import revision_of
from gridsettle_cli.readers.source import Source


def read_csv(source: Source) -> Iterator[Item]:
    revision = 0
    for number, row in enumerate(csv.reader(source.whole(256, "a table").decode().splitlines()), 1):
        if row[0].startswith("\\\\Created at"):
            revision = revision_of(row[0][13:])
        elif row[0][:1].isdigit():
            cells = zip(("energy", "10S", "10N", "30R"), row[2:3] + row[6:], strict=False)
            prices = {product: cell.replace(",", "") for product, cell in cells if cell}
            message = {"date": row[0], "hour": int(row[1]), "prices": prices, "revision": revision}
            yield f"{source.name}, row {number}", encode({"type": "hourly_prices.loaded", **message})
