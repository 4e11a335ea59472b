"""Solving in this process."""

from collections.abc import Mapping
from typing import Any

import msgspec

import solver
from service.cli.outcome import Outcome
from service.cli.terminal import COMPILING, Terminal
from service.config import load_config
from service.documents import result_document
from service.geopackage.layers import geopackage
from service.hauls import assignment_document
from service.plans import describe
from service.readers import Submission, Upload, read_files
from service.readers.progress import listening
from service.revisions import check_patch, revised, worth_inheriting
from service.schemas.plans import PlanDetail
from solver.errors import Notice, doubts_first
from solver.wording import refusal
from worker.record import Summary

_ONE_WORKER = Notice(
    "workers_unused", "workers counts only on a server. Here, threads use the cores."
)


class LocalOutcome(Outcome):
    def __init__(self, given: Submission, found: solver.Result) -> None:
        self.given, self.found = given, found
        document = result_document(Summary.of(found), found.front, given.instance.facility_ids)
        warnings = doubts_first([*given.instance.warnings, *found.warnings])
        super().__init__(
            msgspec.json.decode(msgspec.json.encode(document)), warnings, given.columns
        )

    def detail(self, index: int) -> PlanDetail:
        front = self.found.front
        return describe(self.given.instance, front.facilities[index].tolist(), front, index)

    def assignment(self, index: int) -> list[dict[str, Any]]:
        plan = self.found.front.facilities[index].tolist()
        return list(assignment_document(self.given.instance, plan)["rows"])

    def report(self, index: int) -> bytes:
        from service.report import render_report

        given = self.given
        about: dict[str, Any] = {
            "name": given.name,
            "columns": given.columns,
            "readings": given.inputs,
        }
        return render_report(
            given.instance, self.found, plan=index, settings=given.settings, **about
        ).encode()

    def geopackage(self, index: int) -> bytes:
        instance, front = self.given.instance, self.found.front
        return geopackage(instance, front, index, instance, front.facilities[index].tolist())

    def revise(self, patch: Mapping[str, Any], terminal: Terminal) -> Outcome:
        check_patch(patch)
        given = revised(self.given, patch, load_config({}))
        return _search(given, terminal, worth_inheriting(self.found.front))


def solve_here(
    files: Mapping[str, Upload], fields: Mapping[str, str], terminal: Terminal
) -> Outcome:
    with listening(lambda name, share: terminal.say(f"Reading {name}", min(share, 0.999))):
        given = read_files(files, fields, load_config({}))
    return _search(given, terminal)


def _search(given: Submission, terminal: Terminal, start: solver.Front | None = None) -> Outcome:
    def show(progress: solver.Progress) -> None:
        terminal.stop_on_interrupt()
        terminal.advance(progress.fraction, progress.plans, progress.routed)

    if given.webhook_url:
        raise refusal(("webhook_url",), "Only a server calls a webhook.")
    unused = [_ONE_WORKER] * (given.settings.workers > 1)
    terminal.warn(given.columns, [*given.instance.warnings, *unused])
    terminal.say("Starting")
    found = solver.solve(
        given.instance,
        given.settings,
        start_from=start,
        on_progress=show,
        should_stop=lambda: terminal.stop_requested,
        on_compile=lambda: terminal.announce(COMPILING),
    )
    terminal.warn({}, found.warnings)
    return LocalOutcome(given, found)
