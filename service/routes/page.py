"""The planner's page, and the examples that it offers."""

from pathlib import Path

from fastapi import FastAPI
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

_PACKAGE = Path(__file__).parent.parent
_HEADERS = {
    "Cache-Control": "no-cache",
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
}


def serve_page(app: FastAPI) -> None:
    @app.get("/", include_in_schema=False)
    def page() -> FileResponse:
        return FileResponse(_PACKAGE / "page" / "index.html", headers=_HEADERS)

    # A wheel has the examples inside the package; a checkout has them beside it.
    examples = next(
        path for root in (_PACKAGE, _PACKAGE.parent) if (path := root / "examples").is_dir()
    )
    app.mount("/page", StaticFiles(directory=_PACKAGE / "page"))
    app.mount("/examples", StaticFiles(directory=examples))
