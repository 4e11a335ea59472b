"""`biopm.solve`."""

from inspect import Parameter, signature
from textwrap import fill
from typing import Any

from biopm.isolation import own_packages
from biopm.keywords import form_of
from biopm.progress import watching
from biopm.result import Result
from service.cli.local import solve_here
from service.errors import ServerError
from service.schemas.upload import UploadForm
from solver.errors import InputError, NoPlanError


@own_packages()
def solve(
    instance: Any = None,
    *,
    server: str | None = None,
    api_key: str | None = None,
    progress: bool = True,
    **keywords: Any,
) -> Result:
    """Find the front, in this process or with `server` at that URL.

    The keywords are the fields of the upload form, which are listed below, and those for land such
    as `exclusion_NAME` and `near_NAME`. A file is a path, a DataFrame, a GeoDataFrame, an array, a
    shape, or a dict of JSON. An interrupt ends the search and keeps the front so far.

    Raises InputError for input that is refused, NoPlanError if no plan keeps the rules, and
    ServerError if the server fails. A doubt about the input is an InputWarning.
    """
    files, fields, frames = form_of({"instance": instance, **keywords})
    try:
        with watching(progress) as watcher:
            if server is None:
                outcome = solve_here(files, fields, watcher)
            else:
                from service.cli.remote import Server

                outcome = Server(server, api_key).solve(files, fields, watcher)
    except (InputError, NoPlanError, ServerError) as error:
        raise error.with_traceback(None) from None  # the message says all that the user needs
    return Result(outcome, frames)


def _describe_keywords(function: Any) -> None:
    """So that `help` and a notebook's completion know the form's fields."""
    known, fields = signature(function), UploadForm.model_fields
    *own, rest = known.parameters.values()
    names = [name for name in fields if name not in known.parameters]
    more = [Parameter(name, Parameter.KEYWORD_ONLY, default=None) for name in names]
    function.__signature__ = known.replace(parameters=[*own, *more, rest])
    indents = {"initial_indent": " " * 4, "subsequent_indent": " " * 8}
    lines = (fill(f"{k}: {it.description}", 100, **indents) for k, it in fields.items())  # type: ignore[arg-type]
    function.__doc__ = "\n".join([function.__doc__ or "", *lines])


_describe_keywords(solve)
