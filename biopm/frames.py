"""Data frames as files for the readers, and results as frames with the user's index and shapes."""

import io
import sys
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import msgspec

from service.limits import Limits
from service.readers import Upload
from service.readers.roles.header import NO_COLUMN, Header
from service.readers.source import Source
from service.schemas.upload import MATRICES, roles_of
from solver.instance import Id


@dataclass(frozen=True)
class GivenFrame:
    frame: Any
    positions: Mapping[str, int]  # of its rows, by the text of their ids

    @property
    def has_shapes(self) -> bool:
        return _has_shapes(self.frame)


def library(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError as error:
        raise ImportError(f"This needs {name}. Install it with `pip install {name}`.") from error


def as_frame(value: Any) -> Any:
    """None for what is no frame. Whoever has one has imported pandas."""
    if (pandas := sys.modules.get("pandas")) is None:
        return None
    if isinstance(value, pandas.Series) and value.dtype.name == "geometry":
        return library("geopandas").GeoDataFrame(geometry=value)
    return value if isinstance(value, pandas.DataFrame) else None


def frame_file(
    field: str, frame: Any, keywords: Mapping[str, Any]
) -> tuple[Upload, dict[str, str], GivenFrame | None]:
    """The file, the form's fields that say how to read it, and what leads back to its rows."""
    options = {f"{field}_decimal": "point"}
    ids: list[Id] = []
    if field in MATRICES:
        return Upload(f"{field} frame", _matrix_csv(frame)), options, None
    table = frame.reset_index(drop=True)
    table.columns = list(map(str, table.columns))
    if "id" in roles_of(field):
        asked = keywords.get(f"{field}_id_column")
        column, ids = _ids(field, frame, asked if asked is None else str(asked))
        if ids:
            table[column] = ids
        options[f"{field}_id_column"] = column
    if _has_shapes(frame):
        content = _layer(table)
    elif ids and isinstance(ids[0], int):  # in a CSV they would be text
        content = msgspec.json.encode(table.to_dict("records"), enc_hook=str)
    else:
        content = table.to_csv(index=False).encode()
    positions = {str(name): position for position, name in enumerate(ids)}
    return (
        Upload(f"{field} frame", content),
        options,
        GivenFrame(frame.copy(), positions) if ids else None,
    )


def _has_shapes(frame: Any) -> bool:
    return getattr(frame, "active_geometry_name", None) is not None


def _ids(field: str, frame: Any, asked: str | None) -> tuple[str, list[Id]]:
    """The column that is asked for; else an index that was set, a column of ids, or row numbers.

    They are always sent, as the readers' own numbers would change with a filter.
    """
    names, index = list(map(str, frame.columns)), frame.index
    label = "/".join(str(name) for name in index.names if name is not None) or "index"
    header = Header(names, Source((field,), Limits(), form={f"{field}_id_column": asked or ""}))
    if asked:
        for column in header.candidates("id"):
            return names[column], _as_ids(frame.iloc[:, column])
        return asked, _as_ids(index) if asked == label else []
    if label in names:
        label = f"{label} (index)"
    texts = [k for k, kind in enumerate(frame.dtypes) if kind.name in ("str", "string", "object")]
    choices = [(names[k], frame.iloc[:, k]) for k in (*header.likely("id"), *texts)]
    if not _is_unset(index):
        choices.insert(0, (label, index))
    elif field != "existing_sites":  # whose numbers would be those of some candidates
        choices.append((label, index))
    for name, values in choices:
        if "" not in (ids := _as_ids(values)) and len(set(ids)) == len(ids):
            return name, ids
    return (NO_COLUMN, []) if field == "existing_sites" else (label, list(range(len(frame))))


def _is_unset(index: Any) -> bool:
    """Row numbers, or what a filter leaves of them."""
    return index.nlevels == 1 and index.name is None and index.dtype.kind in "iu"


def _as_ids(values: Any) -> list[Id]:
    """Whole numbers if all are, and otherwise texts, of which an empty one stands for none."""
    is_missing = library("pandas").isna

    def plain(value: Any) -> Id:
        if isinstance(value, tuple):
            return "/".join(str(plain(part)) for part in value)
        if type(value) is int or (isinstance(value, float) and value.is_integer()):
            return int(value)
        return "" if is_missing(value) is True else str(value).strip()

    ids = list(map(plain, values.tolist()))
    return ids if all(isinstance(name, int) for name in ids) else list(map(str, ids))


def _layer(table: Any) -> bytes:
    """FlatGeobuf without an index keeps the rows' order, and has no column names of its own."""
    others = set(table.select_dtypes("geometry")) - {table.active_geometry_name}
    file = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # of a missing crs, as the reader will say
        library("pyogrio").write_dataframe(
            table.drop(columns=list(others)),
            file,
            layer="frame",
            driver="FlatGeobuf",
            geometry_type="Unknown",
            promote_to_multi=False,
            SPATIAL_INDEX="NO",
        )
    return file.getvalue()


def _matrix_csv(frame: Any) -> bytes:
    """Row numbers are labels only beside numbered columns, and two plain ranges are none."""
    rows, columns = (axis.tolist() == list(range(len(axis))) for axis in frame.axes)
    bare = rows and columns and all(map(_is_unset, frame.axes))
    are_pairs = frame.shape[1] == 3 or any(kind.kind not in "iuf" for kind in frame.dtypes)
    numbered = not (rows or are_pairs) or frame.columns.dtype.kind in "iu"
    labelled = not bare and (numbered or not _is_unset(frame.index))
    return bytes(frame.to_csv(index=labelled, header=not bare).encode())


def like_given(found: Any, given: GivenFrame | None) -> Any:
    """A frame with an `id` column. Rows from the user's frame get its index, shapes and columns."""
    labels = found["id"].tolist()
    if given is None:
        return found.set_axis(labels)
    positions = [given.positions.get(str(name)) for name in labels]
    rows = [row for row, position in enumerate(positions) if position is not None]
    own = given.frame.iloc[[positions[row] for row in rows]]
    for row, label in zip(rows, own.index, strict=True):
        labels[row] = label
    index = (
        own.index
        if len(rows) == len(labels)
        else library("pandas").Index(labels, tupleize_cols=False, name=own.index.name)
    )
    own = own.set_axis(rows)
    if given.has_shapes and _has_shapes(found):
        found = found.to_crs(own.crs) if own.crs and found.crs else found.copy()
        found.loc[rows, "geometry"] = own.geometry.set_crs(found.crs, allow_override=True)
        own = own.drop(columns=own.active_geometry_name)
    return found.join(own[[name for name in own if name not in found]]).set_axis(index)
