"""`biopm serve` and `biopm worker`."""

from argparse import Namespace

from service.config import Config, load_config
from service.errors import UserError


def serve(arguments: Namespace) -> None:
    config = _config(arguments)
    from service.stack import serve

    serve.serve(config)


def worker(arguments: Namespace) -> None:
    config = _config(arguments)
    if config.redis_url is None:
        raise UserError("A worker needs --redis-url, or BIOPM_REDIS_URL.")
    if arguments.check:
        from service.cli.jobs import check_worker

        check_worker(config.redis_url)
        return
    from worker.logs import log_as_json
    from worker.process import work

    log_as_json()
    work(config.redis_url, config.threads_each(1))


def _config(arguments: Namespace) -> Config:
    return load_config({k: v for k, v in vars(arguments).items() if k in Config.model_fields})
