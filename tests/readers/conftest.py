"""Small ways to call the readers."""

import io
import json

import openpyxl
import pytest

from service.limits import Limits
from service.readers import Upload, read_files, read_request
from service.schemas.upload import is_file_field
from solver.errors import InputError


@pytest.fixture
def upload():
    """Read an upload. A keyword that names a file gives its content; any other is a field."""

    def read(limits=None, **parts):
        files = {
            name: Upload(f"{name}.dat", part.encode() if isinstance(part, str) else part)
            for name, part in parts.items()
            if is_file_field(name)
        }
        fields = {name: part for name, part in parts.items() if name not in files}
        if "instance" not in files:
            fields = {"p": "1", "objective": "distance"} | fields
        return read_files(files, fields, limits or Limits())

    return read


@pytest.fixture
def post():
    """Read a request body, given as bytes, as text or as a value."""

    def read(body, **limits):
        text = body if isinstance(body, str | bytes) else json.dumps(body)
        return read_request(text.encode() if isinstance(text, str) else text, Limits(**limits))

    return read


@pytest.fixture
def refused():
    """The first fault that a call raises."""

    def first_fault(read, *args, **kwargs):
        with pytest.raises(InputError) as caught:
            read(*args, **kwargs)
        return caught.value.faults[0]

    return first_fault


@pytest.fixture
def codes():
    return lambda submission: [notice.code for notice in submission.instance.warnings]


@pytest.fixture
def workbook():
    """An xlsx file with a sheet for each keyword: a list of rows, or cells by their address."""

    def write(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            if isinstance(rows, dict):
                for address, value in rows.items():
                    sheet[address] = value
            else:
                for row in rows:
                    sheet.append(row)
        content = io.BytesIO()
        book.save(content)
        return content.getvalue()

    return write
