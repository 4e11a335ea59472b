"""Solving in this process."""

from collections.abc import Mapping
from typing import Any

import msgspec

import solver
from service.cli.outcome import Outcome
from service.cli.terminal import COMPILING, Terminal
from service.config import load_config
from service.documents import result_document
from service.errors import UserError, explain
from service.plans import describe
from service.readers import Upload, read_files
from service.schemas.plans import PlanDetail
from worker.record import Summary


def solve_here(
    files: Mapping[str, Upload], fields: Mapping[str, str], terminal: Terminal
) -> Outcome:
    def show(progress: solver.Progress) -> None:
        terminal.stop_on_interrupt()
        terminal.advance(progress.fraction, progress.plans)

    try:
        given = read_files(files, fields, load_config({}))
        terminal.warn(given.columns, [notice.message for notice in given.instance.warnings])
        if given.settings.workers > 1:
            terminal.warn({}, ["workers counts only on a server. Here, threads use the cores."])
        terminal.say("Starting")
        result = solver.solve(
            given.instance,
            given.settings,
            on_progress=show,
            should_stop=lambda: terminal.stop_requested,
            on_compile=lambda: terminal.announce(COMPILING),
        )
    except solver.InputError as error:
        raise UserError(explain(error.faults)) from None
    except solver.NoPlanError as error:
        raise UserError(f"{error.code}: {error.message}") from None
    except MemoryError:
        raise UserError("There is too little memory. Try fewer threads or places.") from None
    terminal.warn({}, [notice.message for notice in result.warnings])
    instance, front = given.instance, result.front

    def detail(index: int) -> PlanDetail:
        return describe(instance, front.facilities[index].tolist(), front, index)

    def report(index: int) -> bytes:
        from service.report import render_report

        about: dict[str, Any] = {
            "name": given.name,
            "columns": given.columns,
            "readings": given.inputs,
        }
        return render_report(
            instance, result, plan=index, settings=given.settings, **about
        ).encode()

    document = result_document(Summary.of(result), front, instance.facility_ids)
    return Outcome(msgspec.json.decode(msgspec.json.encode(document)), detail, report)
