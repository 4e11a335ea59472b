"""The command line's grammar. Values are checked later, by the validation that the API uses."""

from argparse import ArgumentParser

FILES = {
    "clients": "the places to protect: CSV, TSV, xlsx or GeoJSON",
    "facilities": "the candidate sites, likewise",
    "client_distances": "a matrix, or a table of origin, destination and distance",
    "facility_distances": "the same between facilities",
}

# Each is the form field of `POST /solve/upload` with the same name.
FIELDS = {
    "name": ("TEXT", "a label for the job"),
    "metric": ("NAME", "euclidean, manhattan or haversine"),
    "unreachable_distance": ("D", "what a pair without a route counts as"),
    "constraints": ("JSON", "siting rules, such as '{\"min_separation\": 20}'"),
    "time_limit": ("SECONDS", "how long to search"),
    "algorithm": ("NAME", "auto, pbm, pbm-tabu or exact"),
    "objective": ("NAME", "both, distance or dispersion"),
    "max_iterations": ("N", "stop after so many rounds, repeatably"),
    "stall_time": ("SECONDS", "stop after so long without a better front"),
    "seed": ("N", "seeds the random choices"),
    "threads": ("N", "threads to search with"),
    "alpha": ("STEP", "the weight step of the starting archive"),
    "beta": ("SHARE", "the share of a plan that is dropped"),
    "settings": ("JSON", "any settings, such as initial_plans"),
}

_ENVIRONMENT = "Each option is also an environment variable, such as BIOPM_REDIS_URL."


def parser() -> ArgumentParser:
    root = ArgumentParser(
        prog="biopm", description="Find plans that keep facilities far from people and each other."
    )
    commands = root.add_subparsers(dest="command", required=True)

    serve = commands.add_parser("serve", help="serve the API and the page", epilog=_ENVIRONMENT)
    serve.add_argument("--host", help="the address to listen on; by default loopback")
    serve.add_argument("--port", help="the port to listen on")
    serve.add_argument("--redis-url", metavar="URL", help="use this Redis, not an embedded server")
    serve.add_argument("--workers", metavar="N", help="by default one, or none with --redis-url")
    serve.add_argument("--data-dir", metavar="DIR", help="where the embedded server keeps its data")

    worker = commands.add_parser("worker", help="take jobs from a Redis", epilog=_ENVIRONMENT)
    worker.add_argument("--redis-url", metavar="URL", help="the Redis that the API uses")
    worker.add_argument(
        "--check", action="store_true", help="only say, by exit code, if one on this host is alive"
    )
    for command in (serve, worker):
        command.add_argument("--threads", metavar="N", help="for a job that names none")

    _describe_solve(commands.add_parser("solve", help="solve here, or on a server"))
    return root


def _describe_solve(solve: ArgumentParser) -> None:
    solve.epilog = "Ctrl-C stops the search and keeps the best front."
    data = solve.add_argument_group("input")
    data.add_argument("request", nargs="?", help="a JSON request or an OpM_LIB file; - reads stdin")
    for name, meaning in FILES.items():
        data.add_argument(f"--{name.replace('_', '-')}", metavar="FILE", help=meaning)
    data.add_argument("-p", "--p", metavar="N", help="the number of facilities to open")
    for name, (value, meaning) in FIELDS.items():
        data.add_argument(f"--{name.replace('_', '-')}", metavar=value, help=meaning)
    data.add_argument(
        "--field",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="any other upload field, such as clients_weight_column=residents",
    )
    where = solve.add_argument_group("server")
    where.add_argument("--server", metavar="URL", help="solve there instead of in this process")
    where.add_argument("--api-key", metavar="KEY", help="for the server; or set BIOPM_API_KEY")
    output = solve.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print the result object, not a table")
    output.add_argument("--output", "-o", metavar="FILE", help="save the front as .json or .csv")
    output.add_argument("--plot", metavar="FILE", help="draw the front as .png or .svg")
