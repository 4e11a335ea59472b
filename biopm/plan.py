"""One plan of a front: its figures, and its places as frames."""

import os
import warnings
from collections.abc import Mapping
from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any

from biopm.frames import GivenFrame, library, like_given
from biopm.isolation import own_packages
from biopm.markup import html_table
from service import words
from service.cli.outcome import Outcome
from service.exports import site_columns
from service.measures import shown
from service.schemas.plans import PlanDetail


class Plan:
    """The fields of the API's plan are attributes: `index`, `facilities`, `mean_haul`, …"""

    def __init__(
        self, outcome: Outcome, detail: PlanDetail, frames: Mapping[str, GivenFrame]
    ) -> None:
        self._outcome, self._detail, self._frames = outcome, detail, frames
        vars(self).update(detail.model_dump(exclude={"sites"}))

    def __getattr__(self, name: str) -> Any:
        """Tells type checkers that there are more attributes than are written here."""
        raise AttributeError(f"a plan has no attribute {name!r}")

    def to_dict(self) -> dict[str, Any]:
        """The plan as the API gives it, with its sites. It needs no pandas."""
        return self._detail.model_dump()

    @property
    @own_packages()
    def sites(self) -> Any:
        """A row for each open facility, existing ones last. With geopandas it has their shapes."""
        detail = self._detail
        frame = library("pandas").DataFrame([site_columns(site, detail) for site in detail.sites])
        frame, points = frame.dropna(axis=1, how="all"), [site.coordinates for site in detail.sites]
        if None not in points:
            x, y = zip(*points, strict=True)
            try:
                geopandas = library("geopandas")
            except ImportError:
                frame["lon" if detail.geographic else "x"] = x
                frame["lat" if detail.geographic else "y"] = y
            else:
                shapes = geopandas.points_from_xy(
                    x, y, crs=4326 if detail.geographic else detail.crs
                )
                frame = self._in_own_system(geopandas.GeoDataFrame(frame, geometry=shapes))
        return like_given(frame, self._frames.get("facilities"))

    @property
    @own_packages()
    def assignment(self) -> Any:
        """A row for each client and each facility that takes some of its demand."""
        return library("pandas").DataFrame(self._outcome.assignment(self._detail.index))

    @property
    @own_packages()
    def clients(self) -> Any:
        """A row for each client, with the facility that takes its waste and the haul."""
        return like_given(self._layer("clients"), self._frames.get("clients"))

    @property
    @own_packages()
    def candidates(self) -> Any:
        """A row for each facility, with its status and its share of the front's plans."""
        return like_given(self._layer("candidates"), self._frames.get("facilities"))

    @property
    def routes(self) -> Any:
        """The stretches of road that the waste takes, or None without roads."""
        return self._layer("routes")

    @property
    def eligible_land(self) -> Any:
        """The simplified outline of where a site may lie, or None without an area."""
        return self._layer("eligible_land")

    def to_geopackage(self, path: str | os.PathLike[str]) -> Path:
        (file := Path(path).expanduser()).write_bytes(self._geopackage)
        return file

    @cached_property
    @own_packages()
    def _geopackage(self) -> bytes:
        return self._outcome.geopackage(self._detail.index)

    def _layer(self, name: str) -> Any:
        library("geopandas")
        pyogrio = library("pyogrio")
        with warnings.catch_warnings(action="ignore"):  # that bytes have no file name
            if name not in pyogrio.list_layers(self._geopackage)[:, 0]:
                return None
            return self._in_own_system(pyogrio.read_dataframe(self._geopackage, layer=name))

    def _in_own_system(self, frame: Any) -> Any:
        """That of a frame of facilities, and otherwise the GeoPackage's."""
        given = self._frames.get("facilities")
        crs = (given.frame.crs if given and given.has_shapes else None) or self._detail.crs
        return frame.to_crs(crs) if crs and getattr(frame, "crs", None) else frame

    def _figures(self) -> dict[str, str]:
        return {
            it.label: words.length(float(shown(it, getattr(self, name))), it.unit)
            for name, it in self._outcome.measures.items()
        }

    def _title(self) -> str:
        chosen = ", recommended" * (self.index == self._outcome.result["recommended"])
        return f"Plan {self.index}{chosen}: {', '.join(map(str, self.facilities))}"

    def __repr__(self) -> str:
        lines = (f"  {label}: {value}" for label, value in self._figures().items())
        return "\n".join([self._title(), *lines]).replace("\xa0", " ")

    def _repr_html_(self) -> str:
        columns = {label: [value] for label, value in self._figures().items()}
        return html_table(columns, f"<p>{escape(self._title())}</p>")
