"""`biopm solve`: gather the files, solve here or on a server, and show the front."""

from argparse import Namespace

from service.cli.inputs import gather
from service.cli.output import check_targets, show
from service.cli.terminal import Terminal
from service.errors import UserError


def solve(arguments: Namespace) -> None:
    check_targets(arguments)
    files, fields = gather(arguments)
    if arguments.server:
        from service.cli.remote import connect, follow, post_form

        with connect(arguments) as http:
            with Terminal() as terminal:
                terminal.say("Sending")
                outcome = follow(http, post_form(http, "solve/upload", files, fields), terminal)
            show(outcome, arguments)
    elif arguments.webhook_url:
        raise UserError("--webhook-url needs --server.")
    else:
        from service.cli.local import solve_here

        with Terminal() as terminal:
            outcome = solve_here(files, fields, terminal)
        show(outcome, arguments)
