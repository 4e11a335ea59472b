"""The planner's page, and the examples that it offers."""

from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from fastapi import FastAPI, Response
from fastapi.responses import FileResponse, JSONResponse
from fastapi.staticfiles import StaticFiles

from service.config import Config

_PACKAGE = Path(__file__).parent.parent
_NO_CACHE = {"Cache-Control": "no-cache"}


class _CheckedFiles(StaticFiles):
    """Files that a browser asks about each time, so that it never mixes two releases' modules."""

    def file_response(self, *args: Any, **more: Any) -> Response:
        reply = super().file_response(*args, **more)
        reply.headers.update(_NO_CACHE)
        return reply


def _policy(tile_url: str | None) -> str:
    """Nothing loads from elsewhere but the images of the operator's tile server."""
    images = "'self' data:"
    if tile_url and (tiles := urlsplit(tile_url)).netloc:
        images += f" {tiles.scheme}://{tiles.netloc.replace('{s}', '*')}"
    return f"default-src 'self'; img-src {images}; frame-ancestors 'none'"


def serve_page(app: FastAPI, config: Config) -> None:
    headers = _NO_CACHE | {"Content-Security-Policy": _policy(config.tile_url)}

    @app.get("/", include_in_schema=False)
    def page() -> FileResponse:
        return FileResponse(_PACKAGE / "page" / "index.html", headers=headers)

    @app.get("/page/settings.json", include_in_schema=False)
    def page_settings() -> JSONResponse:
        return JSONResponse(config.model_dump(include={"tile_url", "tile_credit"}), 200, _NO_CACHE)

    # A wheel has the examples inside the package; a checkout has them beside it.
    examples = next(
        path for root in (_PACKAGE, _PACKAGE.parent) if (path := root / "examples").is_dir()
    )
    app.mount("/page", _CheckedFiles(directory=_PACKAGE / "page"))
    app.mount("/examples", _CheckedFiles(directory=examples))
