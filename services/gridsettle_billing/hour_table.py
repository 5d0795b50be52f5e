"""A table of whole hours. Its values are large and the store keeps thousands in memory, so they stay packed."""

from typing import Any, Generic, TypeVar

import msgspec

from gridsettle.market.numbering import HourNumber
from gridsettle.runtime.store import Store, Table

Value = TypeVar("Value")


class HourTable(Generic[Value]):
    """By hour, then by participant. Call `pack` at the end of each batch."""

    def __init__(self, store: Store, name: str, shape: Any) -> None:
        self._packed: Table[HourNumber, bytes] = store.table(name, bytes)
        self._decode = msgspec.msgpack.Decoder(dict[str, shape]).decode
        self._changed: dict[HourNumber, dict[str, Value]] = {}

    def get(self, hour: HourNumber) -> dict[str, Value]:
        if hour in self._changed:
            return self._changed[hour]
        packed = self._packed.get(hour)
        return self._decode(packed) if packed else {}

    def edit(self, hour: HourNumber) -> dict[str, Value]:
        self._changed[hour] = self.get(hour)
        return self._changed[hour]

    def put(self, hour: HourNumber, values: dict[str, Value]) -> None:
        self._changed[hour] = values

    def pack(self) -> None:
        for hour, values in self._changed.items():
            self._packed.put(hour, msgspec.msgpack.encode(values) if values else None)
        self._changed = {}
