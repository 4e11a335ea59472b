"""The command line's grammar. Values are checked later, by the validation that the API uses."""

from argparse import Action, ArgumentParser, Namespace
from collections.abc import Mapping
from typing import Any

from solver.constraints import DECLARATIONS, Kind
from solver.objectives import CRITERIA

FILES = {
    "clients": "the places to protect: a table, a GIS layer or a population grid",
    "facilities": "the candidate sites: a table or a GIS layer",
    "client_distances": "a matrix, or a table of origin, destination and distance",
    "facility_distances": "the same between facilities",
    "haul_distances": "the same for the haul, where that goes by other ways",
    "roads": "an OpenStreetMap extract or a layer of lines, over which waste is hauled",
    "area": "the polygons in which new sites must lie",
    "existing_sites": "the sites that are open already",
    "names": "named points or an OpenStreetMap extract, to label cells and made sites",
}

# Each flag below is the form field of `POST /solve/upload` with the same name.
DATA = {
    "metric": ("NAME", "euclidean, manhattan or haversine"),
    "cell_size": ("LENGTH", "each client stands for a square of this side, as in a census grid"),
    "spread": ("true|false", "false keeps the people of a cell or polygon at its middle"),
    "unreachable_distance": ("D", "what a pair without a route counts as"),
    "demand_per_weight": ("N", "the demand for each unit of weight, such as tonnes a person"),
    "spacing": ("LENGTH", "make candidates in the area, on a grid of this spacing"),
    "site_radius": ("LENGTH", "how much eligible land a site needs on every side"),
    "min_site_area": ("AREA", "the least piece of eligible land for a site, such as '20 ha'"),
    "area_group_column": ("NAME", "the area's column that gives made sites their group"),
}
_VALUES: dict[Kind, str] = {
    "ids": "ID,ID",
    "client_length": "LENGTH",
    "facility_length": "LENGTH",
    "road_length": "LENGTH",
    "amount": "N",
    "capacity": "N",
    "capacities": "ID=N,ID=N",
}
RULES = {
    name: (
        _VALUES[rule.kind],
        rule.description[0].lower() + rule.description[1:-1].replace("`", "").replace("%", "%%"),
    )
    for name, rule in DECLARATIONS.items()
    if rule.kind in _VALUES
}
QUESTION = {
    "p": ("N", "the number of facilities to open"),
    "impact_radius": ("LENGTH", "where harm ends, such as '2 km'"),
    **RULES,
    "constraints": ("JSON", 'any rules, such as \'{"group_limits": {"north": 2}}\''),
}
SETTINGS = {
    "objective": ("NAME", ", ".join(CRITERIA)),
    "time_limit": ("SECONDS", "how long to search"),
    "algorithm": ("NAME", "auto, pbm, pbm-tabu or exact"),
    "max_iterations": ("N", "stop after so many rounds, repeatably"),
    "stall_time": ("SECONDS", "stop after so long without a better front"),
    "seed": ("N", "seeds the random choices"),
    "threads": ("N", "threads to search with"),
    "workers": ("N", "a server's workers that may search together"),
    "alpha": ("STEP", "the weight step of pbm's starting archive"),
    "beta": ("SHARE", "the share of a plan that is dropped"),
    "settings": ("JSON", "any settings, such as initial_plans"),
}
JOB = {
    "name": ("TEXT", "a label for the job"),
    "webhook_url": ("URL", "for the server to call when the job ends"),
}

_ENVIRONMENT = "Each option is also an environment variable, such as BIOPM_REDIS_URL."
_INTERRUPT = "Ctrl-C stops the search and keeps the best front."


class _Version(Action):
    def __call__(self, parser: ArgumentParser, namespace: Namespace, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print("biopm", version("biopm"))
        parser.exit()


def parser() -> ArgumentParser:
    root = ArgumentParser(prog="biopm", description="Site facilities that nobody wants nearby.")
    root.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = root.add_subparsers(dest="command", required=True)

    serve = commands.add_parser("serve", help="serve the API and the page", epilog=_ENVIRONMENT)
    serve.add_argument("--host", help="the address to listen on; by default loopback")
    serve.add_argument("--port", help="the port to listen on")
    serve.add_argument("--redis-url", metavar="URL", help="use this Redis, not an embedded server")
    serve.add_argument("--workers", metavar="N", help="by default one, or none with --redis-url")
    serve.add_argument("--data-dir", metavar="DIR", help="where the embedded server keeps its data")
    serve.add_argument("--maxmemory", metavar="SIZE", help="for the embedded server, such as 2gb")
    serve.add_argument("--allowed-hosts", metavar="NAMES", help="more names that browsers may use")
    serve.add_argument("--root-path", metavar="PATH", help="the sub-path that a proxy serves us at")

    worker = commands.add_parser("worker", help="take jobs from a Redis", epilog=_ENVIRONMENT)
    worker.add_argument("--redis-url", metavar="URL", help="the Redis that the API uses")
    worker.add_argument(
        "--check", action="store_true", help="only say, by exit code, if one on this host is ready"
    )
    for command in (serve, worker):
        command.add_argument("--threads", metavar="N", help="for a job that names none")

    solve = commands.add_parser("solve", help="solve here, or on a server", epilog=_INTERRUPT)
    describe_input(solve)
    _describe_run(solve)

    inspect = commands.add_parser("inspect", help="show how files would be read")
    describe_input(inspect)
    describe_server(inspect)
    inspect.add_argument("--json", action="store_true", help="print the reply of POST /inspect")

    revise = commands.add_parser(
        "revise", help="change a server's job and solve it again", epilog=_INTERRUPT
    )
    revise.add_argument("job", help="its address, or its id beside --server")
    _add_values(revise, "what to change", QUESTION).add_argument(
        "--unset",
        action="append",
        default=[],
        metavar="NAME",
        help="drop a rule or the radius, or give a setting its default",
    )
    _describe_run(revise)
    _describe_jobs(commands.add_parser("jobs", help="list or stop anybody's jobs, as the operator"))
    return root


def _describe_jobs(jobs: ArgumentParser) -> None:
    jobs.add_argument("action", nargs="?", choices=("list", "stop"), help="by default list")
    jobs.add_argument("ids", nargs="*", metavar="ID", help="to stop; a running job keeps its front")
    jobs.add_argument("--owner", help="only this owner's jobs, as the list names it")
    jobs.add_argument("--all", action="store_true", help="list ended jobs too")
    jobs.add_argument("--json", action="store_true", help="list job objects, not a table")
    jobs.add_argument("--redis-url", metavar="URL", help="the server's Redis; or BIOPM_REDIS_URL")
    jobs.add_argument("--data-dir", metavar="DIR", help="else the folder of a running biopm serve")


def describe_input(command: ArgumentParser) -> None:
    """The flags that `inputs.gather` turns into an upload."""
    data = command.add_argument_group("input")
    data.add_argument("request", nargs="?", help="a JSON request or an OpM_LIB file; - reads stdin")
    for name, meaning in FILES.items():
        data.add_argument(flag(name), metavar="FILE", help=meaning)
    for name, value, meaning in (
        ("exclusion", "NAME=FILE", "land that is ruled out; any number of them"),
        ("buffer", "NAME=LENGTH", "how far sites keep from that exclusion"),
        ("values", "NAME=1,2", "the classes or ranges of its raster that count, such as '>400'"),
        ("max_slope", "NAME=SLOPE", "its raster holds heights; rule out above '10 deg', say"),
        ("near", "NAME=FILE", "a layer that sites must lie near; any number of them"),
        ("within", "NAME=LENGTH", "how near"),
        ("where", "NAME=FILTER", "what to keep of a layer or a file, such as area=name=Milos"),
        ("field", "NAME=VALUE", "any other upload field, such as clients_weight_column=residents"),
    ):
        data.add_argument(flag(name), action="append", default=[], metavar=value, help=meaning)
    for name, (value, meaning) in DATA.items():
        data.add_argument(flag(name), metavar=value, help=meaning)
    _add_values(command, "question", QUESTION)


def describe_server(command: ArgumentParser) -> None:
    """The flags that `remote.Server` is given."""
    where = command.add_argument_group("server")
    where.add_argument("--server", metavar="URL", help="work there instead of in this process")
    where.add_argument("--api-key", metavar="KEY", help="for the server; or set BIOPM_API_KEY")


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _describe_run(command: ArgumentParser) -> None:
    _add_values(command, "search", SETTINGS | JOB)
    describe_server(command)
    output = command.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print the result object, not a table")
    output.add_argument(
        "--output", "-o", metavar="FILE", help="save the front as .json or .csv, or a plan as .gpkg"
    )
    output.add_argument("--plot", metavar="FILE", help="draw the front as .png or .svg")
    output.add_argument("--report", metavar="FILE", help="write the report, as .html")
    output.add_argument(
        "--report-plan",
        "--plan",
        metavar="N",
        type=int,
        help="the plan of the report and the .gpkg; by default the recommended",
    )


def _add_values(command: ArgumentParser, title: str, values: Mapping[str, tuple[str, str]]) -> Any:
    group = command.add_argument_group(title)
    for name, (value, meaning) in values.items():
        group.add_argument(*["-p"] * (name == "p"), flag(name), metavar=value, help=meaning)
    return group
