"""The chosen cells of a raster of land. It is read in blocks, and a byte is kept for each cell."""

import math
import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from service.readers.content.crs import System
from service.readers.content.raster import Cells, RasterFile, Window
from service.readers.land.corine import class_names
from service.readers.progress import current_listener
from service.schemas.inspection import RasterClass
from solver.land import Raster
from solver.land.quantities import Choice, checked_ranges, checked_slope
from solver.wording import listing

_MAX_CLASSES = 256
_HEIGHT_UNITS = {0.3048: re.compile(r"(?i)\b(ft|f[eo]{2}t)"), 1.0: re.compile(r"(?i)^m(et|$)")}
_NO_HEIGHTS = (-9999, -32767, -32768, -99999)
_BLOCK_BYTES = 2**26
_AT_A_TIME = 2**18


def read_raster(
    file: RasterFile, system: System | None, boxes: list[Any] | None, whole: bool = False
) -> Raster:
    """The cells that meet the boxes, or all. An area is kept `whole`, and counts at its size."""
    from solver.land.rasters import chosen_cells

    source = file.source
    source.reading.holds = "raster"
    choice = Choice(
        checked_ranges(source.option("values") or None, (source.field_name("values"),)),
        checked_slope(source.option("max_slope") or None, (source.field_name("max_slope"),)),
    )
    window = file.whole if boxes is None else _around(list(filter(None, map(file.window, boxes))))
    top, bottom, left, right = window
    source.reading.count = (bottom - top) * (right - left)
    file.keep(window, file.cell_bytes if whole else 1)
    blocks: Any = _Blocks(file, window)
    raster = Raster(blocks, file.transform_of(window), system.text if system else None)
    chosen = chosen_cells(
        raster, _in_own_unit(choice, file, system), system.crs if system else None
    )
    _describe(file, blocks, choice)
    return chosen


def _in_own_unit(choice: Choice, file: RasterFile, system: System | None) -> Choice:
    """The same slope, where the file says that its heights are in another unit than its map."""
    if choice.slope is None or system is None:
        return choice
    across = system.crs.axis_info[0].unit_conversion_factor if system.is_projected else 1.0
    up = next((size for size, name in _HEIGHT_UNITS.items() if name.search(file.unit)), None)
    if up is None and across != 1:
        message = "The heights name no unit, and are taken to be in that of the map. If they are in"
        file.source.warn("height_unit_assumed", f"{message} metres, the slopes are too low.")
    tangent = math.tan(math.radians(choice.slope)) * across / (up or across)
    return replace(choice, slope=math.degrees(math.atan(tangent)))


def _around(windows: list[Window]) -> Window:
    """One cell stands for a raster that lies elsewhere, so that the land can say so."""
    tops, bottoms, lefts, rights = zip(*windows or [(0, 1, 0, 1)], strict=True)
    return min(tops), max(bottoms), min(lefts), max(rights)


class _Blocks:
    """A window's rows, to be asked for from the top. `classes` is None once there are too many."""

    def __init__(self, file: RasterFile, window: Window) -> None:
        self.file, self.window = file, window
        self.shape = window[1] - window[0], window[3] - window[2]
        self.classes: Counter[float] | None = Counter()
        self.low, self.high = np.inf, -np.inf
        self._block: Cells = np.ma.empty((0, 0))
        self._start = self._stop = 0

    def __getitem__(self, rows: slice) -> Cells:
        if rows.stop > self._stop:
            (top, _, left, right), (height, width) = self.window, self.shape
            more = _BLOCK_BYTES // (width * self.file.cell_bytes)
            stop, self._block = min(max(rows.start + more, rows.stop), height), np.ma.empty((0, 0))
            self._block = self.file.look((top + rows.start, top + stop, left, right))
            self._tally(self._block[self._stop - rows.start :])
            self._start, self._stop = rows.start, stop
        if self._stop - self._start < self.shape[0]:
            current_listener()(self.file.source.label, rows.stop / self.shape[0])
        return self._block[rows.start - self._start : rows.stop - self._start]

    def _tally(self, cells: Cells) -> None:
        step = _AT_A_TIME // self.shape[1] + 1
        for top in range(0, len(cells), step):
            if not (values := cells[top : top + step].compressed()).size:
                continue
            self.low, self.high = min(self.low, values.min()), max(self.high, values.max())
            if self.classes is not None:
                found, counts = np.unique(values, return_counts=True)
                self.classes.update(dict(zip(found.tolist(), counts.tolist(), strict=True)))
                self.classes = self.classes if len(self.classes) <= _MAX_CLASSES else None


def _describe(file: RasterFile, blocks: _Blocks, choice: Choice) -> None:
    """Note the values for whoever inspects the file, and doubt a choice that ignores them."""
    source, field = file.source, file.source.field_name("values")
    if blocks.low > blocks.high:
        return
    source.reading.value_range = [float(blocks.low), float(blocks.high)]
    held, several = f"values from {blocks.low:.6g} to {blocks.high:.6g}", True
    names: dict[float, str] = {}
    if (classes := blocks.classes) is not None:
        names = class_names(classes, source.reading.filename, source.label, file.about)
        source.reading.classes = [
            RasterClass(value=value, cells=classes[value], name=names.get(value))
            for value in sorted(classes)
        ]
        commonest = (
            f"{v:g}" + f" ({names.get(v)})" * (v in names) for v, _ in classes.most_common()
        )
        held, several = listing(commonest, len(classes)), len(set(classes) - {0}) > 1
    if blocks.low in _NO_HEIGHTS and str(choice) and choice.classes is None:
        message = f"Some cells hold {blocks.low:.0f}, which counts as a value. If it means no data,"
        source.warn("no_data_undeclared", f"{message} declare it so in the file.")
    if not str(choice) and several:
        source.warn(
            "classes_not_chosen",
            f"Every cell that is not 0 {'is area' if source.field == 'area' else 'counts'}, though "
            f"they hold {held}. Name the classes or the range in the upload field {field}.",
        )
    elif classes is None and choice.ranges and all(one.low == one.high for one in choice.ranges):
        source.warn(
            "range_not_chosen",
            f"The cells hold {held}, and only those count that equal a listed one exactly. For a "
            f"range, write 400-900 or >400 in the upload field {field}.",
        )
    elif choice.slope is not None and (names or file.has_palette):
        message = "The cells seem to hold classes, but a slope needs heights. Check the file."
        source.warn("not_heights", message)
