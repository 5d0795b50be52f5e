"""A step's state: typed tables that keep what is in use in memory, and the rest packed in a backing store."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any, Generic, Protocol, TypeVar

import cramjam
import msgspec

Key = TypeVar("Key", bound=str | int | tuple[str | int, ...])
Value = TypeVar("Value")

_PLAIN, _LZ4 = b"\x00", b"\x01"
_WORTH_COMPRESSING_BYTES = 256
_UNREAD: Any = object()
_encode = msgspec.msgpack.Encoder().encode


def pack(value: object) -> bytes:
    plain = _encode(value)
    return _PLAIN + plain if len(plain) < _WORTH_COMPRESSING_BYTES else _LZ4 + bytes(cramjam.lz4.compress_block(plain))


def unpack(packed: bytes, shape: Any) -> Any:
    plain = bytes(cramjam.lz4.decompress_block(packed[1:])) if packed[:1] == _LZ4 else packed[1:]
    return _decoder(shape).decode(plain)


@cache
def _decoder(shape: Any) -> "msgspec.msgpack.Decoder[Any]":
    return msgspec.msgpack.Decoder(shape)


class Backing(Protocol):
    def read(self, field: str) -> bytes | None: ...

    def fields(self, prefix: str) -> Iterable[str]: ...


class MemoryBacking(dict[str, bytes]):
    def read(self, field: str) -> bytes | None:
        return self.get(field)

    def fields(self, prefix: str) -> Iterable[str]:
        return [field for field in self if field.startswith(prefix)]

    def apply(self, changes: dict[str, bytes | None]) -> None:
        for field, packed in changes.items():
            if packed is None:
                self.pop(field, None)
            else:
                self[field] = packed


class Table(Generic[Key, Value]):
    """Values are dataclasses and built-in types. Change one only by `edit` or `put`; hold none over a batch."""

    def __init__(self, name: str, shape: Any, backing: Backing) -> None:
        self._prefix = f"{name}:"
        self._shape = shape
        self._backing = backing
        self._recent: dict[Key, Value | None] = {}
        self._older: dict[Key, Value | None] = {}
        self._changed: set[Key] = set()

    def get(self, key: Key) -> Value | None:
        value = self._recent.get(key, _UNREAD)
        if value is _UNREAD:
            value = self._older.pop(key, _UNREAD)
            if value is _UNREAD:
                packed = self._backing.read(self._field(key))
                value = None if packed is None else unpack(packed, self._shape)
            self._recent[key] = value
        return value

    def edit(self, key: Key, create: Callable[[], Value]) -> Value:
        """The value, made if there is none, for changing in place."""
        value = self.get(key)
        if value is None:
            value = self._recent[key] = create()
        self._changed.add(key)
        return value

    def put(self, key: Key, value: Value | None) -> None:
        """None deletes."""
        self._recent[key] = value
        self._older.pop(key, None)
        self._changed.add(key)

    def unread_fields(self, keys: Iterable[Key]) -> list[str]:
        """What the backing would be asked for, if these keys were got now."""
        return [self._field(key) for key in keys if key not in self._recent and key not in self._older]

    def keys(self, order: Callable[[Key], Any] = lambda key: key) -> list[Key]:
        """Every key, sorted. It reads the whole table, so it is for rare work."""
        stored = (msgspec.json.decode(field[len(self._prefix) :]) for field in self._backing.fields(self._prefix))
        keys: set[Any] = {tuple(key) if isinstance(key, list) else key for key in stored}
        deleted = {key for key in self._changed if self.get(key) is None}
        return sorted((keys | self._changed) - deleted, key=order)

    def _field(self, key: Key) -> str:
        return self._prefix + msgspec.json.encode(key).decode()

    def _take(self, keys: Iterable[Key]) -> Iterator[tuple[str, bytes | None]]:
        for key in list(keys):
            self._changed.remove(key)
            value = self._recent[key] if key in self._recent else self._older[key]
            yield self._field(key), None if value is None else pack(value)

    def take_changes(self) -> dict[str, bytes | None]:
        return dict(self._take(self._changed))

    def evict(self, capacity: int) -> dict[str, bytes | None]:
        """When the cache is full, drop the entries unused since it was last full. Returns the unsaved ones."""
        if len(self._recent) <= capacity:
            return {}
        unstored = dict(self._take(self._changed & self._older.keys()))
        self._older, self._recent = self._recent, {}
        return unstored


class Cell(Generic[Value]):
    """A table of one value."""

    def __init__(self, table: Table[int, Value], create: Callable[[], Value]) -> None:
        self._table = table
        self._create = create

    def get(self) -> Value:
        value = self._table.get(0)
        return self._create() if value is None else value

    def edit(self) -> Value:
        return self._table.edit(0, self._create)

    def put(self, value: Value) -> None:
        self._table.put(0, value)


class Store:
    def __init__(self, backing: Backing) -> None:
        self._backing = backing
        self._tables: dict[str, Table[Any, Any]] = {}

    def table(self, name: str, shape: Any) -> Table[Any, Any]:
        """`name` and `shape`, the type of its values, are part of the stored format."""
        if name in self._tables:
            raise ValueError(f"there is already a table named {name}")
        self._tables[name] = Table(name, shape, self._backing)
        return self._tables[name]

    def cell(self, name: str, shape: Any, create: Callable[[], Value]) -> Cell[Value]:
        return Cell(self.table(name, shape), create)

    def take_changes(self) -> dict[str, bytes | None]:
        return {field: packed for table in self._tables.values() for field, packed in table.take_changes().items()}

    def evict(self, capacity: int) -> dict[str, bytes | None]:
        return {field: packed for table in self._tables.values() for field, packed in table.evict(capacity).items()}
