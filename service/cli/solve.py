"""`biopm solve`: gather the files, solve here or on a server, and show the front."""

from argparse import Namespace

from service.cli.inputs import gather
from service.cli.output import check_targets, show
from service.cli.terminal import Terminal
from service.errors import UserError


def solve(arguments: Namespace) -> None:
    check_targets(arguments)
    files, fields = gather(arguments)
    if arguments.webhook_url and not arguments.server:
        raise UserError("--webhook-url needs --server.")
    with Terminal() as terminal:
        if arguments.server:
            from service.cli.remote import Server

            outcome = Server(arguments.server, arguments.api_key).solve(files, fields, terminal)
        else:
            from service.cli.local import solve_here

            outcome = solve_here(files, fields, terminal)
    show(outcome, arguments)
