"""The `biopm` command. Nothing heavy is imported until the arguments are known."""

import sys
from argparse import Namespace

from service.cli.arguments import parser
from service.errors import UserError


def main() -> None:
    try:
        _run(parser().parse_args())
    except UserError as error:
        sys.exit(f"biopm: {error}")
    except KeyboardInterrupt:
        sys.exit(130)


def _run(arguments: Namespace) -> None:
    if arguments.command == "solve":
        from service.cli.solve import solve

        solve(arguments)
        return
    if arguments.command == "inspect":
        from service.cli.inspection import inspect

        inspect(arguments)
        return
    if arguments.command == "revise":
        from service.cli.revise import revise

        revise(arguments)
        return

    if arguments.command == "jobs":
        from service.cli.jobs import jobs

        jobs(arguments)
        return

    from service.config import load_config

    config = load_config(
        {k: v for k, v in vars(arguments).items() if k not in ("command", "check")}
    )
    if arguments.command == "serve":
        from service.stack.serve import serve

        serve(config)
    elif config.redis_url is None:
        raise UserError("A worker needs --redis-url, or BIOPM_REDIS_URL.")
    elif arguments.check:
        from service.cli.jobs import check_worker

        check_worker(config.redis_url)
    else:
        from worker.logs import log_as_json
        from worker.process import work

        log_as_json()
        work(config.redis_url, config.threads_each(1))
