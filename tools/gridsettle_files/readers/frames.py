"""A data frame as a sheet whose row 1 is its header: pandas', or any that speaks Arrow (pyarrow, polars, DuckDB)."""

import sys
from typing import Any

from gridsettle_files.readers.base import Malformed
from gridsettle_files.readers.stored.arrow import arrow_sheet, pyarrow_for
from gridsettle_files.readers.stored.columns import Column, columns_sheet, heading_of, stated_measures
from gridsettle_files.readers.stored.values import cell_of, float_cell
from gridsettle_files.readers.tables.grid import Cell, Sheet


def is_frame(value: object) -> bool:
    return _is_pandas(value) or hasattr(type(value), "__arrow_c_stream__")


def frame_sheet(frame: object, name: str) -> Sheet:
    if _is_pandas(frame):
        return _pandas_sheet(frame, name)
    pa = pyarrow_for("an Arrow table")
    try:
        return arrow_sheet(pa.RecordBatchReader.from_stream(frame).read_all(), name)
    except pa.ArrowException as error:
        raise Malformed(f"cannot be read as a table with named columns ({error})") from None


def _is_pandas(value: object) -> bool:
    pandas = sys.modules.get("pandas")  # whoever has a frame has imported it
    return pandas is not None and isinstance(value, pandas.DataFrame | pandas.Series)


def _pandas_sheet(given: Any, name: str) -> Sheet:
    frame = given if given.ndim == 2 else given.to_frame("" if given.name is None else given.name)
    columns = [
        Column(heading_of(label), _cells(frame.index.get_level_values(level)), is_index=True)
        for level, label in enumerate(frame.index.names)
    ]
    columns += [Column(heading_of(label, frame.columns.names), _cells(values)) for label, values in frame.items()]
    return columns_sheet(name, columns, ", ".join(stated_measures(given.attrs, labelled=True)))


def _cells(values: Any) -> list[Cell]:
    if values.dtype == object:  # not by distinct value: 1 equals True, and the two 01:30s of an autumn night are equal
        return ["" if missing else _cell(value) for value, missing in zip(values, values.isna(), strict=True)]
    try:
        codes, distinct = values.array.factorize()
    except (NotImplementedError, TypeError):  # lists and structures
        return _cells(values.astype(object))
    # Iterating would widen a float32 to digits that nobody wrote.
    cells = [*map(_cell, distinct.to_numpy() if _holds_floats(distinct.dtype) else distinct), ""]
    return [cells[code] for code in codes.tolist()]  # a missing value has the code -1


def _holds_floats(dtype: Any) -> bool:
    return bool((dtype.categories.dtype if hasattr(dtype, "categories") else dtype).kind == "f")


def _cell(value: Any) -> Cell:
    import numpy as np
    import pandas as pd

    match value:
        case np.floating():
            return float_cell(float(value), value.itemsize * 8)
        case np.bool_():
            return cell_of(bool(value))
        case np.datetime64():
            return cell_of(pd.Timestamp(value))
        case np.timedelta64():
            return cell_of(pd.Timedelta(value))
        case np.ndarray():
            return cell_of(value.tolist())
        case pd.Period():
            return str(value)
    return cell_of(value)
