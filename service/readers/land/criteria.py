"""The land of an upload: its area, and the layers that rule out parts of it."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from service.readers.content.crs import WGS84, System
from service.readers.content.raster import RasterFile
from service.readers.filters.tags import Vicinity
from service.readers.formats.known import Content
from service.readers.land.from_file import column_asked, read_features, read_shapes
from service.readers.land.from_raster import read_raster
from service.readers.source import Source
from service.schemas.upload import EXCLUSION, NEAR
from solver.checks.lengths import METRES, checked_length
from solver.errors import Location
from solver.land import Exclusion, Land, Near, Raster, Shapes
from solver.wording import printable, refusal

_LONGEST = 300  # characters of a filter, in the land's summary
_MASKS = 2  # times the limit on a request, for the cells of all its rasters together


class LandFiles:
    """`planar` and `system` say what the places are in, once they are read."""

    def __init__(self, open_file: Callable[..., Content], sources: Mapping[str, Source]) -> None:
        self._open, self._sources = open_file, sources
        self.planar = False
        self.system: System | None = None
        self.area: Any = None
        self._groups: list[str] | None = None
        self._exclusions: dict[str, Exclusion] = {}
        self._near: dict[str, Near] = {}
        self._cells = 0

    @property
    def fields(self) -> list[str]:
        return [name for name in self._sources if name.startswith((EXCLUSION, NEAR))]

    @property
    def land(self) -> Land | None:
        if self.area is None:
            return None
        form = self._sources["area"].form
        return Land(
            self.area,
            list(self._exclusions.values()),
            form.get("spacing"),
            form.get("site_radius", 0.0),
            near=list(self._near.values()),
            min_site_area=form.get("min_site_area"),
            area_groups=self._groups,
        )

    def field_of(self, loc: Location) -> Location:
        """The form field behind a place in `instance.land`."""
        layers = {"exclusions": self._exclusions, "near": self._near}
        if len(loc) < 2 or loc[0] not in layers:
            own = ("spacing", "site_radius", "min_site_area", "area_group_column")
            return loc[:1] if loc and loc[0] in own else ("area",)
        name = list(layers[str(loc[0])])[int(loc[1])]  # type: ignore[call-overload]
        options = ("buffer", "values", "max_slope", "within")
        return (f"{name}_{loc[2]}",) if loc[2:] and loc[2] in options else (name,)

    def read_area(self, planar: bool) -> None:
        """`planar` says that a file without a crs is not in degrees."""
        self.area, source = None, self._sources["area"]
        content = self._open("area")
        if isinstance(content, RasterFile):
            if source.option("group_column") not in (None, "-"):
                raise refusal(("area_group_column",), "The area is a raster, which has no columns.")
            self.area = read_raster(content, content.system_or_guess(planar), None, whole=True)
            return
        self._refuse_values(source)
        area, records = read_features(content, source, planar)
        self.area, self._groups = area, column_asked(records, "group")

    def settle_area(self, planar: bool, system: System | None) -> None:
        """Take note of the places. An area that names no crs may have to be read again for them."""
        self.planar, self.system = planar, system
        if self.area is None:
            return
        notices = self._sources["area"].notices
        assumed = any(notice.code == "crs_assumed" for notice in notices)
        unnamed = isinstance(self.area, Shapes | Raster) and self.area.crs is None
        if assumed if self._bare else unnamed and planar:
            notices.clear()
            self.read_area(self._bare)
        area, self.area = self.area, None
        self.area = self._placed(area, self._sources["area"])

    def read_layer(self, field: str) -> None:
        source, is_near = self._sources[field], field.startswith(NEAR)
        option = "within" if is_near else "buffer"
        length, values = source.option(option) or 0.0, source.option("values") or None
        content = self._open(field, lambda: self._vicinity(source, option))
        if isinstance(content, RasterFile):
            system = content.system_or_guess(self._bare)
            shapes = read_raster(content, system, self._boxes(source, option, system))
            self._cells += shapes.cells.size
            if self._cells > _MASKS * source.limits.max_body_bytes:
                raise source.too_large("max_body_bytes", f"The rasters have {self._cells:,} cells")
        else:
            self._refuse_values(source)
            shapes = read_shapes(content, source, self._bare)
        shapes, about = self._placed(shapes, source), source.option("where") or None
        about = about and "".join(map(printable, about[:_LONGEST])) + "…" * (len(about) > _LONGEST)
        if is_near:
            self._near[field] = Near(field.removeprefix(NEAR), shapes, length, values, about)
        else:
            name, slope = field.removeprefix(EXCLUSION), source.option("max_slope") or None
            self._exclusions[field] = Exclusion(name, shapes, length, values, slope, about)

    @property
    def _bare(self) -> bool:
        return self.planar and not self.system

    def _vicinity(self, source: Source, option: str) -> Vicinity | None:
        if (boxes := self._boxes(source, option, WGS84)) is None:
            return None
        from solver.land.cells import entering

        has_reach = bool(re.search("[1-9]", source.option(option) or ""))
        return Vicinity(boxes, partial(entering, self._located_area), has_reach)

    @property
    def _located_area(self) -> Any:
        from solver.land.cells import in_system

        return in_system(self.area, self.system.text) if self.system else self.area

    def _boxes(self, source: Source, option: str, system: System | None) -> list[Any] | None:
        """What can matter of a layer, in its own system; None where that is not known."""
        unit = "km" if not self.planar else self.system.unit if self.system else None
        if self.area is None or system is None or unit is None:
            return None
        from solver.land.cells import bounds_near

        fields = (source.field_name(option), "site_radius")
        reach = sum(checked_length(source.form.get(k) or 0.0, unit, (k,)) for k in fields)
        return bounds_near(self._located_area, reach * METRES[unit] / 1000, system.text)

    def _placed(self, layer: Any, source: Source) -> Any:
        """Beside degrees, a layer that is in none and names no crs cannot be placed."""
        if self.planar or not isinstance(layer, Shapes | Raster) or layer.crs is not None:
            return layer
        if not {"clients", "facilities"} & set(self._sources) or source.reading.count == 0:
            return layer
        raise source.refusal(
            "This names no usable coordinate system, and its coordinates are not degrees. Name its "
            f"crs in the upload field {source.field_name('crs')}, as an EPSG code."
        )

    def _refuse_values(self, source: Source) -> None:
        for option in filter(source.option, ("values", "max_slope")):
            message = f"Only a raster takes this. Choose shapes in {source.field_name('where')}."
            raise refusal((source.field_name(option),), message)
