"""Uploaded files and form fields to a submission."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from service.limits import Limits
from service.readers.formats.json_file import Document
from service.readers.formats.opm import OpmTable
from service.readers.instance.files import Files
from service.readers.instance.form import check_files, lay_over, read_form, with_borrowed
from service.readers.instance.request import (
    Bulk,
    Submission,
    note_needs,
    read_bulk,
    submit,
    take_bulk,
    validate_request,
)
from service.readers.instance.tracing import Origins
from service.readers.source import Shared, Source, Upload
from service.schemas.inspection import FileReading
from service.schemas.requests import SolveRequest
from solver.checks.values import MAX_MAGNITUDE
from solver.errors import Fault, InputError
from solver.wording import printable

_STORED = {
    "filename",
    "format",
    "layer",
    "crs",
    "count",
    "total_weight",
    "within",
    "middles_within",
}


def read_files(
    files: Mapping[str, Upload], fields: Mapping[str, str], limits: Limits
) -> Submission:
    """The files and fields of `POST /solve/upload`, or of the command line."""
    files = sent_files(files)
    form = read_form(fields, files)
    files = with_borrowed(files, form)
    check_files(files, form)
    reader = UploadReader(files, form, limits)
    try:
        request = reader.request(reader.document())
        return reader.submit(request, reader.bulk(request))
    except InputError as error:
        raise type(error)(*map(reader.origins.fault, error.faults)) from None


def sent_files(files: Mapping[str, Upload]) -> dict[str, Upload]:
    """A browser sends a part without a name or content for a file that was not chosen."""
    return {name: file for name, file in files.items() if file.filename or file.content}


class UploadReader:
    """The steps from a checked form to a submission. `faults` is as `Files` takes it."""

    def __init__(
        self,
        files: Mapping[str, Upload],
        form: Mapping[str, Any],
        limits: Limits,
        faults: list[Fault] | None = None,
    ) -> None:
        self.form, self.limits, self.shared = form, limits, Shared()
        texts = {name: str(value) for name, value in form.items()} | dict.fromkeys(files, "")
        self.sources = {}
        for name, file in files.items():
            label = printable(re.split(r"[/\\]", file.filename)[-1])
            reading = FileReading(filename=label)
            label += f", as {name}" * bool(label and form.get(f"{name}_from"))
            self.sources[name] = Source(
                (name,), limits, label or name, texts, self.shared, reading=reading
            )
        self.files = Files(files, self.sources, faults)
        self.origins = Origins(self.files, form)
        self._given: dict[str, Any] | Bulk | None = None

    def document(self) -> dict[str, Any]:
        """The request as JSON would give it, without its lists and matrices."""
        document = self._instance_file() if "instance" in self.sources else {"instance": {}}
        lay_over(document, self.form, self.limits, "instance" in self.sources)
        return document

    def request(self, document: dict[str, Any]) -> SolveRequest:
        request = validate_request(document)
        note_needs(self.shared, request.instance, request.settings)
        return request

    def bulk(self, request: SolveRequest) -> Bulk:
        if self._given is None:
            bulk = self.files.read(request.instance)
        elif isinstance(self._given, Bulk):
            bulk = self._given
        else:
            bulk = read_bulk(self._given, request.instance, self.limits, self.shared)
        for name in self.files.lists.keys() & self.sources.keys():
            places, reading = bulk.parts[name], self.sources[name].reading
            parts = (
                part for part in (places.points, places.ids, places.weights) if part is not None
            )
            reading.count = next(map(len, parts), reading.count or 0)
            if name == "clients":
                weights = np.ones(reading.count) if places.weights is None else places.weights
                reading.total_weight = float(np.clip(weights, 0, MAX_MAGNITUDE).sum())
        return bulk

    def submit(self, request: SolveRequest, bulk: Bulk) -> Submission:
        notices = self.sources["instance"].notices if self._given is not None else ()
        submission = submit(request, bulk, self.limits, notices)
        warnings = tuple(dict.fromkeys(map(self.origins.notice, submission.instance.warnings)))
        inputs = {
            name: source.reading.model_dump(include=_STORED)
            | {"columns": source.columns, "where": source.option("where")}
            for name, source in self.sources.items()
        }
        instance = replace(submission.instance, warnings=warnings)
        return replace(submission, instance=instance, inputs=inputs)

    def _instance_file(self) -> dict[str, Any]:
        content, source = self.files.open("instance"), self.sources["instance"]
        source.reading.holds = "instance"
        if isinstance(content, OpmTable):
            self._given = Bulk(content.parts)
            instance = {} if content.p is None else {"p": content.p}
            return {"instance": instance, "settings": {"objective": "distance"}}
        if not isinstance(content, Document):
            raise source.refusal(
                "This is neither JSON nor an OpM_LIB table. Send it as clients, facilities, "
                "client_distances or facility_distances."
            )
        document = content.value
        if not isinstance(document, dict) or "features" in document:
            raise source.refusal("This is a list of places. Send it as clients or facilities.")
        if not isinstance(document.get("instance"), dict):
            document = {"instance": document}
        self._given = take_bulk(document)
        return dict(document)
