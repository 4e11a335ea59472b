"""From Python's values to the upload form, and to the patch of a revision."""

import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from biopm.frames import GivenFrame, as_frame, frame_file
from service.cli.paths import read_path
from service.cli.revise import PATHS, patch_of, patch_value
from service.readers import Upload
from service.readers.instance.form import stays_text
from service.schemas.upload import MATRICES, UploadForm, is_file_field
from solver.wording import refusal

# Rules and settings that the form takes only inside `constraints` or `settings`.
_NESTED = {name: path[-2] for name, path in PATHS.items() if name not in UploadForm.model_fields}
_BY_ID = ("capacities", "group_limits")


def form_of(
    keywords: Mapping[str, Any],
) -> tuple[dict[str, Upload], dict[str, str], dict[str, GivenFrame]]:
    """The files, the fields, and the frames of places. The readers check them all."""
    given = {name: value for name, value in keywords.items() if value is not None}
    for name in given.keys() & _NESTED.keys():
        whole = _json_value(_NESTED[name], given.get(_NESTED[name], {}))
        given[_NESTED[name]] = {**whole, name: given.pop(name)}
    files, frames, fields = {}, {}, {}
    implied: dict[str, str] = {}
    for name, value in given.items():
        frame = as_frame(value)
        # A name such as `exclusion_x_from` is a file only if its value can be nothing else.
        if not (is_file_field(name) or frame is not None or isinstance(value, os.PathLike | bytes)):
            fields[name] = _text(name, value)
        elif frame is None:
            files[name] = _file(name, value)
        else:
            files[name], options, rows = frame_file(name, frame, given)
            implied |= options
            if rows is not None:
                frames[name] = rows
    return files, implied | fields, frames


def patch_for(keywords: Mapping[str, Any]) -> dict[str, Any]:
    for name in keywords:
        if name not in PATHS:
            message = f"A revision keeps its data, and can change only {', '.join(PATHS)}."
            raise refusal((name,), f"{message} Call biopm.solve again.")
    return patch_of({name: _json_value(name, value) for name, value in keywords.items()})


def _file(name: str, value: Any) -> Upload:
    if isinstance(value, str | os.PathLike):
        return read_path(Path(value).expanduser())
    if hasattr(value, "read"):
        content = value.read()
        return Upload(name, content.encode() if isinstance(content, str) else content)
    if isinstance(value, bytes):
        return Upload(name, value)
    if name in MATRICES and isinstance(value, np.ndarray) and value.ndim == 2:
        rows = (",".join(map(str, row.tolist())) for row in value)
        return Upload(name, "\n".join(rows).encode())
    return Upload(name, _json(name, value).encode())


def _text(name: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    plain = _json_value(name, value)
    if isinstance(plain, list) and name.endswith("_values"):
        return ",".join(map(str, plain))
    text = _json(name, plain)
    return text + "0" * stays_text(name, text)  # a float's point groups no thousands


def _json_value(name: str, value: Any) -> Any:
    if name in _BY_ID and hasattr(value, "items"):  # a dict or a Series
        value = {str(key): item for key, item in value.items()}
    return patch_value(name, value) if isinstance(value, str) else json.loads(_json(name, value))


def _json(name: str, value: Any) -> str:
    def plain(item: Any) -> Any:
        if hasattr(item, "__geo_interface__"):
            return item.__geo_interface__
        if hasattr(item, "tolist"):  # an array, an index, or one of numpy's numbers
            return item.tolist()
        if isinstance(item, Mapping):
            return dict(item)
        if isinstance(item, Iterable):
            return list(item)
        raise refusal((name,), f"A {type(item).__name__} cannot be given here.")

    return json.dumps(value, default=plain, ensure_ascii=False)
