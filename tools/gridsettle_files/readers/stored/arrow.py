"""An Arrow table as columns of cells. pyarrow is optional, so it is imported only when there is one to read."""

import ast
import json
import re
import struct
from importlib import import_module
from typing import Any

from gridsettle_files.readers.base import Malformed
from gridsettle_files.readers.stored.columns import Column, columns_sheet, heading_of, stated_measures
from gridsettle_files.readers.stored.values import cell_of, unreadable
from gridsettle_files.readers.tables.grid import Cell, Sheet

_UNNAMED_INDEX = re.compile(r"__index_level_[0-9]+__")


def pyarrow_for(kind: str, module: str = "pyarrow") -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise Malformed(
            f'is {kind}, which needs pyarrow: run pip install ".[parquet]" in the checkout, or pip install pyarrow'
        ) from None


def arrow_sheet(table: Any, name: str) -> Sheet:
    metadata = table.schema.metadata or {}
    pandas = json.loads(metadata.get(b"pandas", "{}"))
    indexes = pandas.get("index_columns", [])
    axis_names = [axis.get("name") for axis in pandas.get("column_indexes", [])]
    columns = [_counted_index(index, table.num_rows) for index in indexes if isinstance(index, dict) and index["name"]]
    for field, values in zip(table.schema, table.columns, strict=True):
        is_index = field.name in indexes
        heading = heading_of(_label(field.name, len(axis_names)), () if is_index else axis_names)
        cells = [cell for chunk in values.chunks for cell in _cells(field, chunk)]
        units = frozenset(stated_measures(field.metadata or {}))
        columns.append(Column("" if _UNNAMED_INDEX.fullmatch(heading) else heading, cells, is_index, units))
    attributes = pandas.get("attributes") or json.loads(metadata.get(b"PANDAS_ATTRS", "{}"))
    return columns_sheet(name, columns, ", ".join(stated_measures({**metadata, **attributes}, labelled=True)))


def _counted_index(index: dict[str, Any], rows: int) -> Column:
    """pandas stores an index such as hours 1 to 24 as its bounds alone."""
    numbers = range(index["start"], index["stop"], index["step"])
    if len(numbers) != rows:
        raise Malformed(f"its index {index['name']!r} no longer fits its rows: save it again after reset_index()")
    return Column(heading_of(index["name"]), [cell_of(number) for number in numbers], is_index=True)


def _label(name: str, levels: int) -> object:
    """pandas stores a heading of several levels as the text of a tuple."""
    try:
        return ast.literal_eval(name) if levels > 1 and name.startswith("(") else name
    except (ValueError, SyntaxError):
        return name


def _cells(field: Any, values: Any) -> list[Cell]:
    """Each distinct value is converted once, and equal cells share one object."""
    import pyarrow as pa

    kind = values.type
    # An extension type, such as pandas' periods, is stored as numbers that do not mean what they seem to.
    extension = (field.metadata or {}).get(b"ARROW:extension:name", b"").decode(errors="replace")
    extension = getattr(kind, "extension_name", extension)
    if extension or pa.types.is_nested(kind):
        words = unreadable(extension or str(kind).partition("<")[0])
        return [words if given else "" for given in values.is_valid().to_pylist()]
    if not pa.types.is_dictionary(kind):
        try:
            values = values.dictionary_encode()
        except pa.ArrowNotImplementedError:
            return _plain_cells(values)
    distinct = _plain_cells(values.dictionary)
    return ["" if index is None else distinct[index] for index in values.indices.to_pylist()]


def _plain_cells(values: Any) -> list[Cell]:
    import pyarrow as pa

    kind = values.type
    if pa.types.is_float16(kind):  # older pyarrow needs numpy to give these
        halves = values.view(pa.uint16()).to_pylist()
        return [cell_of(bits if bits is None else struct.unpack("e", struct.pack("H", bits))[0], 16) for bits in halves]
    if getattr(kind, "unit", "") == "ns":  # which Python's own types cannot hold
        coarser = pa.time64("us") if pa.types.is_time(kind) else pa.duration("us")
        values = values.cast(pa.timestamp("us", kind.tz) if pa.types.is_timestamp(kind) else coarser, safe=False)
    bits = 32 if pa.types.is_float32(kind) else 64
    return [_scalar_cell(scalar, bits) for scalar in values]


def _scalar_cell(scalar: Any, float_bits: int) -> Cell:
    try:
        return cell_of(scalar.as_py(), float_bits)
    except (OverflowError, UnicodeDecodeError):
        return unreadable(f"a damaged {scalar.type}")
