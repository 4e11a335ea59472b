"""Solving in this process."""

from collections.abc import Mapping
from typing import Any

import msgspec

import solver
from service.cli.terminal import Terminal
from service.config import load_config
from service.documents import result_document
from service.errors import UserError, explain
from service.readers import Upload, read_files
from worker.record import Summary


def solve_here(files: Mapping[str, Upload], fields: Mapping[str, str], terminal: Terminal) -> Any:
    """The `result` object, as a server would give it."""

    def show(progress: solver.Progress) -> None:
        terminal.stop_on_interrupt()
        terminal.advance(progress.fraction, progress.plans)

    try:
        given = read_files(files, fields, load_config({}))
        terminal.warn(given.columns, [notice.message for notice in given.instance.warnings])
        terminal.say("Starting (the first run compiles, for about half a minute)")
        result = solver.solve(
            given.instance,
            given.settings,
            on_progress=show,
            should_stop=lambda: terminal.stop_requested,
        )
    except solver.InputError as error:
        raise UserError(explain(error.faults)) from None
    except solver.NoPlanError as error:
        raise UserError(f"{error.code}: {error.message}") from None
    except MemoryError:
        raise UserError("There is too little memory. Try fewer threads or places.") from None
    terminal.warn({}, [notice.message for notice in result.warnings])
    document = result_document(Summary.of(result), result.front, given.instance.facility_ids)
    return msgspec.json.decode(msgspec.json.encode(document))
