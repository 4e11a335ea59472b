"""The files of an upload, read in the order in which they depend on each other."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, partial
from typing import Any, TypeVar

from service.limits import naming_land_limits
from service.readers.content.crs import confirm_assumed
from service.readers.content.raster import RasterFile
from service.readers.content.shapes import Layer
from service.readers.content.table import Table
from service.readers.distances.from_file import read_distances, weights_beside
from service.readers.distances.matrix import Grid, Side
from service.readers.formats.json_file import Document
from service.readers.instance.opening import Opener
from service.readers.instance.request import Bulk
from service.readers.land.criteria import LandFiles
from service.readers.land.names import Names, read_names
from service.readers.places.coverage import check_coverage
from service.readers.places.existing import with_existing
from service.readers.places.from_json import read_json_places
from service.readers.places.from_layer import places_of_layer
from service.readers.places.from_raster import places_of_raster
from service.readers.places.from_table import places_of_records, records_of_table
from service.readers.places.one_system import FLAT_METRICS, ListReader, align, rereadable
from service.readers.places.place_list import PlaceList
from service.readers.places.reach import Reach
from service.readers.roads.from_file import read_roads
from service.readers.source import Shared, Source, Upload
from service.schemas.requests import InstanceRequest
from service.schemas.upload import LISTS, MATRICES
from solver.checks.values import id_key
from solver.constraints import Id
from solver.errors import Fault, InputError
from solver.roads import Roads
from solver.validation import Places
from solver.validation.places import check_places

Value = TypeVar("Value")


class Files:
    """With a list of `faults`, a file that cannot be read adds to it and the others are read on."""

    def __init__(
        self, files: Mapping[str, Upload], sources: Mapping[str, Source], faults: list[Fault] | None
    ) -> None:
        self.files, self.sources, self.faults = files, sources, faults
        self.lists: dict[str, PlaceList] = {}
        self.grids: dict[str, Grid] = {}
        self.bulk = Bulk(sources=dict(sources))
        self._grid: RasterFile | None = None  # of the clients
        self._opener = Opener(files, sources, census=faults is not None)
        self.open = self._opener.open
        self.land = LandFiles(self.open, sources)

    def attempt(self, step: Callable[..., Value], *arguments: Any) -> Value | None:
        try:
            with naming_land_limits():
                return step(*arguments)
        except InputError as error:
            if self.faults is None:
                raise
            self.faults += error.faults
            return None

    def read(self, spec: InstanceRequest) -> Bulk:
        """The area comes first, as it says which part of a raster matters."""
        flat = spec.metric in FLAT_METRICS
        if "area" in self.files:
            self.attempt(self.land.read_area, flat)
        rules = spec.constraints.model_dump() if spec.constraints else {}
        reach = Reach(self.land.area, spec.impact_radius, rules.get("min_client_distance"))
        self._read_lists(reach, spec.metric)
        if "existing_sites" in self.files:
            self.attempt(self._add_existing)
        self.attempt(self._read_round, reach, [*(rules.get("existing") or ()), *self.bulk.existing])
        self.bulk.add_lists(self.lists)
        self.attempt(self.land.settle_area, self._planar, self.bulk.system)
        area = self.land.area
        if self._grid and "clients" in self.lists:
            self.attempt(check_coverage, self._grid, Reach(area, spec.impact_radius), self.lists)
        self._read_matrices()
        for name in self.land.fields:
            self.attempt(self.land.read_layer, name)
        self.bulk.land = self.land.land
        if "roads" in self.files:
            self.bulk.roads = self.attempt(self._roads)
        self.bulk.names = self.attempt(self._names)
        confirm_assumed(self.sources.values())
        return self.bulk

    def _roads(self) -> Roads:
        bare = self._planar and not self.bulk.system
        return read_roads(self.open("roads"), self.sources["roads"], bare)

    @property
    def _shared(self) -> Shared:
        return next(iter(self.sources.values())).shared

    @property
    def _planar(self) -> bool:
        places = (found.places for found in self.lists.values())
        return any(one.points is not None and not one.geographic for one in places)

    def _read_lists(self, reach: Reach, metric: str | None) -> None:
        readers = {}
        for name in filter(self.files.__contains__, LISTS):
            if read := self.attempt(self._list_reader, name, reach):
                readers[name] = rereadable(read, self.sources[name])
                if found := self.attempt(readers[name], metric in FLAT_METRICS):
                    self.lists[name] = found
        self.attempt(align, self.lists, readers, self.sources, metric)

    def _list_reader(self, name: str, reach: Reach) -> ListReader:
        content, source = self.open(name), self.sources[name]
        if isinstance(content, Table):
            return partial(places_of_records, records_of_table(content))
        if isinstance(content, Layer):
            return partial(places_of_layer, content)
        if isinstance(content, RasterFile):
            self._grid = content if name == "clients" else self._grid
            return partial(places_of_raster, content, reach)
        assert isinstance(content, Document)
        return partial(read_json_places, content.value, source)

    def _read_matrices(self) -> None:
        """Without lists, each matrix tells the next one who the places are."""
        if not (names := list(filter(self.files.__contains__, MATRICES))):
            return
        clients, facilities = (self.attempt(self._side, name) or Side(name) for name in LISTS)
        for name in names:
            rows = facilities if name == "facility_distances" else clients
            if not (grid := self.attempt(self._matrix, name, rows, facilities)):
                continue
            self.grids[name], self.bulk.parts[name] = grid, grid.values
            height, width = grid.values.shape
            if name == "facility_distances":
                if facilities.count is None:
                    facilities = Side("facilities", height, grid.column_labels)
            elif name == "client_distances":
                if clients.count is None:
                    clients = Side("clients", height, grid.row_labels)
                if facilities.keys is None:
                    facilities = Side("facilities", width, grid.column_labels)
                self.bulk.parts.setdefault("clients", Places(ids=clients.keys))
                self.bulk.parts.setdefault("facilities", Places(ids=facilities.keys))
                self.attempt(self._add_weights, grid)

    def _matrix(self, name: str, rows: Side, columns: Side) -> Grid:
        return read_distances(self.open(name), self.sources[name], rows, columns)

    def _side(self, field: str) -> Side:
        if (found := self.lists.get(field)) is None:
            return Side(field)
        places = check_places(field, found.places, None)
        ids, degrees = places.ids, places.points if places.geographic else None
        excluded = self._shared.excluded_ids if field == "facilities" else ()
        aliases = cache(lambda: list(found.aliases()))
        return Side(field, len(ids), [id_key(name) for name in ids], aliases, excluded, degrees)

    def _add_weights(self, grid: Grid) -> None:
        clients = self.bulk.parts["clients"]
        declined = "clients" in self.sources and self.sources["clients"].option("weight_column")
        if clients.weights is None and not declined:
            self.bulk.parts["clients"] = replace(clients, weights=weights_beside(grid))

    def _add_existing(self) -> None:
        name = "existing_sites"
        located = (found for found in self.lists.values() if found.places.points is not None)
        self.lists["facilities"], self.bulk.existing = with_existing(
            self.lists.get("facilities"),
            self._list_reader(name, Reach()),
            self.sources[name],
            max(located, key=lambda found: bool(found.system), default=None),
        )

    def _read_round(self, reach: Reach, existing: list[Id]) -> None:
        """Read the grid again with the existing sites, as they may lie outside the area."""
        windowed = self._grid and reach.area is not None and reach.radius is not None
        if not (windowed and existing and {"clients", "facilities"} <= self.lists.keys()):
            return
        listed = check_places("facilities", self.lists["facilities"].places, None)
        names, source = set(map(id_key, existing)), self.sources["clients"]
        rows = [k for k, name in enumerate(listed.ids) if id_key(name) in names]
        if self._grid and rows and listed.points is not None and listed.geographic != self._planar:
            notices, sites = (
                list(source.notices),
                Places(listed.points[rows], geographic=listed.geographic),
            )
            found = places_of_raster(self._grid, replace(reach, sites=sites), self._planar)
            self.lists["clients"], source.notices[:] = found, notices

    def _names(self) -> Names | None:
        """An extract that is sent as `roads` serves by default, where it can be placed."""
        planar, system = self._planar, self.bulk.system
        if "names" in self.files:
            return read_names(self.open("names"), self.sources["names"], planar, system)
        layer = None if planar and not system else self._opener.names_beside_roads()
        return read_names(layer, layer.records.source, planar, system) if layer else None
