"""A DataFrame, or a dict of columns."""

from typing import Any

import numpy as np

from heurfac.io.tables.formats.grid import Grid, by_column
from heurfac.io.tables.names import is_column_name
from heurfac.model.errors import InputError


def frame_grid(source: str, frame: Any) -> Grid:
    if isinstance(frame, dict):
        columns = [["" if cell is None or cell != cell else cell for cell in one] for one in frame.values()]
        if len(set(map(len, columns))) != 1:
            raise InputError("Give one or more columns, all of the same length.")
        header, body = list(frame), np.array(columns, object).T
    elif hasattr(frame, "reset_index"):
        frame = _with_index(frame.to_frame() if frame.ndim == 1 else frame)
        header, body = list(frame.columns), frame.astype(object).where(frame.notna(), "").to_numpy()
    else:
        raise InputError(f"Give a DataFrame or a dict of columns, not {type(frame).__name__}.")
    kept = np.flatnonzero((body != "").any(axis=1))
    return Grid(source, by_column(body[kept]), kept + 1, header=header)


def _with_index(frame: Any) -> Any:
    """An index counts as a column, unless it merely numbers the rows."""
    named = list(map(is_column_name, frame.columns))
    has_ids = named and (named[0] or sum(named) > 1 or frame.dtypes.iloc[0].kind == "O")
    if has_ids and not any(frame.index.names) and frame.index.dtype.kind in "iu":
        return frame
    return frame.reset_index(names=[name or "" for name in frame.index.names], allow_duplicates=True)
