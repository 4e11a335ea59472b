"""`python -m benchmarks [SECTION ...] [--data FOLDER]`: measure, and print Markdown."""

import sys
import time
from argparse import ArgumentParser
from pathlib import Path

from benchmarks import criteria, inputs, land, roads, spread
from benchmarks.bench import Bench
from benchmarks.page import speed as page
from benchmarks.probes import stolen_seconds
from benchmarks.search import (
    ablation,
    baseline,
    capacities,
    limits,
    median,
    paper,
    proofs,
    quality,
    scale,
    siting,
)
from benchmarks.service import faults, islands, load, reading, schema, sharing, soak, speed, turns
from solver.running.warm_up import warm_up

SECTIONS = {
    "eight": quality.eight,
    "maps": quality.maps,
    "ablation": ablation.ablation,
    "large-p": limits.large_p,
    "opm": quality.opm,
    "orlib": quality.orlib,
    "haul": siting.haul,
    "tsplib": median.tsplib,
    "tsplib-gap": median.tsplib_gap,
    "exposure": siting.exposure,
    "capacitated": capacities.optima,
    "capacitated-highs": capacities.beside_highs,
    "capacitated-front": capacities.front,
    "capacitated-large": capacities.large,
    "capacitated-slack": capacities.slack,
    "baseline": baseline.baseline,
    "towns": quality.towns,
    "rivals": paper.rivals,
    "alpha": paper.alpha,
    "beta": paper.beta,
    "sweep": limits.sweep,
    "exact": limits.exact,
    "growth": limits.growth,
    "proofs": proofs.proofs,
    "million": scale.million,
    "spread": spread.accuracy,
    "spread-million": spread.million,
    "gil": scale.gil,
    "inputs": inputs.inputs,
    "land": land.land,
    "land-limits": land.land_limits,
    "criteria-aachen": criteria.aachen,
    "criteria-slope": criteria.slope,
    "criteria-liechtenstein": criteria.liechtenstein,
    "criteria-extract": criteria.large_extract,
    "criteria-raster": criteria.large_raster,
    "report": land.report,
    "roads-osrm": roads.osrm,
    "roads-matrix": roads.matrix,
    "roads-liechtenstein": roads.liechtenstein,
    "roads-size": roads.size,
    "http": speed.http,
    "start": speed.start,
    "intake": speed.intake,
    "reading": reading.reading,
    "packed": sharing.packed,
    "slow": sharing.slow,
    "country": sharing.country,
    "hearing": page.hearing,
    "fluid": page.fluid,
    "load": load.load,
    "namespaces": load.namespaces,
    "recovery": faults.recovery,
    "soak": soak.soak,
    "turns": turns.turns,
    "islands": islands.islands,
    "schema": schema.schema,
}


def main() -> None:
    parser = ArgumentParser(prog="python -m benchmarks", description="Run on an idle machine.")
    parser.add_argument("sections", nargs="*", help=f"by default all: {', '.join(SECTIONS)}")
    parser.add_argument("--data", type=Path, help="the public instances; else some are generated")
    parser.add_argument("--out", type=Path, default=Path("benchmark-results"), help="for the plots")
    parser.add_argument("--seeds", type=int, default=5, help="for the headline figures")
    parser.add_argument("--time-scale", type=float, default=1.0, help="multiplies search budgets")
    parser.add_argument("--baseline", type=Path, help="a checkout of another commit, to compare")
    given = parser.parse_args()
    if unknown := set(given.sections) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(unknown)}")
    if given.data and not (given.data / "biopm").is_dir():
        parser.error(f"{given.data} has no folder named biopm; docs/benchmarks.md gives the layout")
    given.out.mkdir(parents=True, exist_ok=True)
    bench = Bench(given.data, given.out, given.seeds, given.time_scale, given.baseline)
    warm_up()
    for name in given.sections or SECTIONS:
        print(f"## {name}\n")
        began, stolen = time.monotonic(), stolen_seconds()
        for block in SECTIONS[name](bench):
            print(block, end="\n\n")
            sys.stdout.flush()
        share = (stolen_seconds() - stolen) / (time.monotonic() - began)
        print(f"The host withheld {share:.0%} of the cores' time.\n")


if __name__ == "__main__":
    main()
