"""`python -m benchmarks.inputs FOLDER [CASE ...]`: whether small ordinary inputs are read right.

Each case is a folder with its files and a `case.json`. That holds the upload form (`files` and
`fields`) and the right values: `front`, `best`, `eligible`, `area_km2`, `total_weight`, `id_column`
and `must_not_warn`. Unless `must_solve` is true, a doubt or a refusal that mentions `must_say` is
right too.
"""

import json
import sys
from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.bench import Bench, Report, table
from service.limits import Limits
from service.readers import Submission, Upload, read_files
from solver import InputError, solve

_VALUES = {"front", "best", "eligible", "area_km2", "total_weight", "id_column"}


def judge(folder: Path) -> tuple[bool, str]:
    """Whether the case comes out right, and what was said or went wrong."""
    case = json.loads((folder / "case.json").read_text("utf-8"))
    case = {key: value for key, value in case.items() if value is not None}
    files = {key: Upload(name, (folder / name).read_bytes()) for key, name in case["files"].items()}

    def excuses(message: str) -> bool:
        return not case["must_solve"] and case["must_say"] in message

    try:
        read = read_files(files, case["fields"], Limits())
    except InputError as error:
        return excuses(str(error)), f"Refused: {error}"
    warnings = read.instance.warnings
    wrong = [f"warns {w.code}" for w in warnings if w.code in case.get("must_not_warn", ())]
    wrong += _wrong_values(case, read)
    if not wrong and _VALUES & set(case):
        doubts = [w.code for w in warnings if w.level == "doubt"]
        return True, f"Right values. Doubts: {', '.join(doubts) or 'none'}."
    for warning in warnings:
        if warning.level == "doubt" and excuses(warning.message):
            return True, f"Doubt: {warning.message}"
    return False, "; ".join(wrong) or f"No doubt mentions {case['must_say']}."


def _wrong_values(case: dict[str, Any], read: Submission) -> Iterator[str]:
    instance, land = read.instance, read.instance.land
    result = solve(instance, read.settings)
    front = result.front
    rejected = {site.id for site in land.rejected} if land else set()
    found: dict[str, Any] = {
        "front": sorted(zip(front.distance, front.dispersion, strict=True), reverse=True)
        if front.dispersion is not None
        else [],
        "area_km2": land.area if land else 0,
        "total_weight": instance.weights.sum(),
    }
    for name, value in found.items():
        right = case.get(name, value)
        if np.shape(value) != np.shape(right) or not np.allclose(value, right, rtol=1e-3):
            yield f"{name} is {np.round(value, 2).tolist()}"
    eligible = [site for site in instance.facility_ids if site not in rejected]
    if set(eligible) != set(case.get("eligible", eligible)):
        yield f"eligible are {eligible}"
    best = instance.ids_of(front.facilities[result.recommended])[0]
    if best != case.get("best", best):
        yield f"best is {best}"
    column = read.columns.get("facilities", {}).get("id")
    if column not in case.get("id_column", [column]):
        yield f"the id is {column}"


def _judged(folders: list[Path]) -> tuple[bool, str]:
    rows = [(folder.name, *judge(folder)) for folder in folders]
    right = sum(row[1] for row in rows)
    shown = [(name, "right" if good else "WRONG", said) for name, good, said in rows]
    text = table(["Case", "Verdict", "Outcome"], shown)
    return right == len(rows), f"{text}\n\n{right} of {len(rows)} are right."


def _cases(folder: Path) -> list[Path]:
    return sorted(path.parent for path in folder.glob("*/case.json"))


def inputs(bench: Bench) -> Report:
    """The cases of a folder named `inputs`, beside the data folder."""
    folders = _cases(bench.data.resolve().parent / "inputs") if bench.data else []
    yield _judged(folders)[1] if folders else "There is no folder `inputs` beside the data."


def main() -> None:
    parser = ArgumentParser(prog="python -m benchmarks.inputs")
    parser.add_argument("folder", type=Path, help="holds a folder for each case")
    parser.add_argument("cases", nargs="*", help="parts of their names; by default all")
    given = parser.parse_args()
    wanted = given.cases or [""]
    folders = [one for one in _cases(given.folder) if any(part in one.name for part in wanted)]
    all_right, text = _judged(folders)
    print(text)
    sys.exit(not (all_right and folders))


if __name__ == "__main__":
    main()
