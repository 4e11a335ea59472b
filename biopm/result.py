"""What `solve` gives: a front, which shows itself, draws itself and can be revised."""

import io
import operator
import os
from collections.abc import Mapping
from functools import cached_property, partial
from html import escape
from pathlib import Path
from typing import Any

from rich.console import Console

from biopm.frames import GivenFrame, library
from biopm.isolation import own_packages
from biopm.keywords import patch_for
from biopm.markup import html_table
from biopm.plan import Plan
from biopm.progress import watching
from service.cli.outcome import Outcome
from service.cli.table import print_plans, remarks, shown_columns
from solver.errors import Notice

_WIDTH = 110
_SITING = 'objective="distance-haul" and an impact_radius'


class Result:
    """A front. The fields of the API's `result` are attributes: `recommended`, `gap`, `seed`, …"""

    def __init__(self, outcome: Outcome, frames: Mapping[str, GivenFrame]) -> None:
        self._outcome, self._frames = outcome, frames
        self.warnings: list[Notice] = list(outcome.warnings)  # the doubts, and then the notes
        self.columns = outcome.columns  # for each table, the column that had each role
        self.url = outcome.address  # of the job, where a server ran it
        vars(self).update(outcome.result)

    def __getattr__(self, name: str) -> Any:
        """Tells type checkers that there are more attributes than are written here."""
        raise AttributeError(f"a result has no attribute {name!r}")

    def __len__(self) -> int:
        return len(self.front)

    def to_dict(self) -> dict[str, Any]:
        """The `result` object of the API."""
        return dict(self._outcome.result)

    @own_packages()
    def to_frame(self) -> Any:
        """A row for each plan, with the figures that apply and its facilities."""
        pandas, front = library("pandas"), self._outcome.front
        frame = pandas.DataFrame(front.columns).rename_axis("plan")
        if "haul" in frame and (demand := self._outcome.recommended.total_demand):
            frame["mean_haul"] = frame["haul"] / demand
        facilities = [list(plan["facilities"]) for plan in self.front]
        return frame.assign(recommended=frame.index == self.recommended, facilities=facilities)

    @own_packages()
    def plan(self, index: int | None = None) -> Plan:
        """The plan at this index of the front, from 0; by default the recommended one."""
        return Plan(self._outcome, self._outcome.detail(self._index(index)), self._frames)

    @own_packages()
    def plot(self, path: str | os.PathLike[str] | None = None, plan: int | None = None) -> Any:
        """The front as a matplotlib Figure, which is saved at `path` or else handed to pyplot."""
        from service.plot import picture, plot_front

        marks = {self._index(plan): f"Plan {self._index(plan)}", self.recommended: "Recommended"}
        figure: Any = plot_front(self._outcome.front, self._outcome.measures, marks)
        if path is not None:
            figure.savefig(Path(path).expanduser(), dpi=150)
        else:
            library("matplotlib.pyplot").figure(FigureClass=lambda **_: figure)
        figure._ipython_display_ = partial(_show_once, figure, partial(picture, figure, "png"))
        return figure

    @own_packages()
    def report(self, path: str | os.PathLike[str] | None = None, plan: int | None = None) -> Any:
        """Write the report on a plan, by default the recommended one, or give its HTML."""
        page = self._outcome.report(self._index(plan))
        if path is None:
            return page.decode()
        (file := Path(path).expanduser()).write_bytes(page)
        return file

    def to_geopackage(self, path: str | os.PathLike[str], plan: int | None = None) -> Path:
        """Write a plan with its context, by default the recommended one."""
        return self.plan(plan).to_geopackage(path)

    @own_packages()
    def revise(self, *, progress: bool = True, **changes: Any) -> "Result":
        """Solve again from this front with another `p`, radius, rule or setting; None drops one."""
        patch = patch_for(changes)
        with watching(progress) as watcher:
            return Result(self._outcome.revise(patch, watcher), self._frames)

    def _index(self, index: int | None) -> int:
        """A negative one counts from the end."""
        number = operator.index(self.recommended if index is None else index)
        if not -len(self) <= number < len(self):
            raise IndexError(f"The front's plans are numbered from 0 to {len(self) - 1}.")
        return number % len(self)

    @cached_property
    def _remarks(self) -> list[str]:
        doubts = [f"Warning: {it.message}" for it in self.warnings if it.level == "doubt"]
        return [" ".join(remarks(self._outcome, _SITING)), *doubts]

    @own_packages()
    def __repr__(self) -> str:
        text = io.StringIO()
        console = Console(file=text, width=_WIDTH, force_jupyter=False, color_system=None)
        print_plans(console, self._outcome)
        console.print("", *self._remarks, sep="\n", markup=False, emoji=False)
        return "\n".join(line.rstrip() for line in text.getvalue().splitlines())

    @own_packages()
    def _repr_html_(self) -> str:
        remarks = "".join(f"<p>{escape(remark)}</p>" for remark in self._remarks)
        return html_table(shown_columns(self._outcome), remarks)


def _show_once(figure: Any, png: Any) -> None:
    """As a cell's value it is shown here, so pyplot must not show it again at the cell's end."""
    library("matplotlib.pyplot").close(figure)
    library("IPython.display").display({"image/png": png(), "text/plain": repr(figure)}, raw=True)
