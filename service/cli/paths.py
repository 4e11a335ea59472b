"""A file on this machine as an upload."""

import io
from pathlib import Path
from zipfile import ZipFile, ZipInfo

from service.readers import Upload

_SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def read_path(path: Path) -> Upload:
    """A shapefile is zipped with the parts that lie beside it."""
    content = path.read_bytes()
    if path.suffix.lower() != ".shp":
        return Upload(path.name, content)
    with ZipFile(file := io.BytesIO(), "w") as bundle:
        for part in sorted(path.parent.iterdir()):
            if part.stem == path.stem and part.suffix.lower() in _SHAPEFILE:
                bundle.writestr(ZipInfo(part.name), part.read_bytes())
    return Upload(path.name, file.getvalue())
