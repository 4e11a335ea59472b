"""The FastAPI application. It validates, queues and reads; it never searches."""

import asyncio
import gc
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI
from fastapi.concurrency import run_in_threadpool
from fastapi.middleware.cors import CORSMiddleware
from fastapi_offline import FastAPIOffline
from redis import RedisError

from service.config import Config
from service.http.context import Parts
from service.http.drain import Drain
from service.http.guards import Guard
from service.http.openapi import complete_schema
from service.http.problems import answer_with_problems
from service.http.spool import Spools
from service.http.sub_path import SubPath
from service.routes import fronts, hauls, inspection, jobs, operations, reading, report, solve
from service.routes.page import serve_page
from service.stack.room import Room
from service.webhooks.delivery import deliver_webhooks
from worker.connection import connect, risky_settings
from worker.outages import cause
from worker.store import JobStore
from worker.upkeep import sweep
from worker.watcher import JobWatcher

log = logging.getLogger(__name__)

_SWEEP_SECONDS = 2
_SPOOLED_BODIES = 8  # of the largest size
_DESCRIPTION = """Where to put facilities that nobody wants nearby.

A *client* is a place to protect, and a *facility* a candidate site. A *plan* opens `p`
facilities. The *front* holds the plans that no other beats in both `distance` (from the clients)
and `dispersion` (from each other); or, with the objective `distance-haul`, in people exposed and
waste hauled. Send `POST /solve`, then read `GET /jobs/{id}?wait=60`.
"""


def create_app(config: Config, redis_url: str) -> FastAPI:
    app = FastAPIOffline(
        title="biopm",
        version=version("biopm"),
        description=_DESCRIPTION,
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
        generate_unique_id_function=lambda route: route.name,
        lifespan=_lifespan,
    )
    spools = Spools(_SPOOLED_BODIES * config.max_body_bytes)
    links = [connect(redis_url), connect(redis_url, patient=True)]
    quick, patient = (JobStore(link, Room(link, config).admit) for link in links)
    room = Room(links[0], config)
    app.state.parts = Parts(config, quick, patient, JobWatcher(redis_url), spools, room)
    for routes in (solve, inspection, reading, jobs, fronts, hauls, report, operations):
        app.include_router(routes.router)
    serve_page(app, config)
    answer_with_problems(app)
    complete_schema(app, needs_key=bool(config.api_keys))
    app.add_middleware(Guard, config=config)
    if config.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=config.cors_origins,
            allow_methods=["GET", "HEAD", "POST", "DELETE"],
            allow_headers=["Authorization", "Content-Encoding", "Idempotency-Key"],
            expose_headers=["Content-Disposition", "Location", "Retry-After"],
        )
    app.add_middleware(SubPath, root_path=config.root_path)
    app.add_middleware(Drain)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    parts: Parts = app.state.parts
    gc.freeze()  # or each full collection walks every imported module, and holds up all requests
    async with asyncio.TaskGroup() as group:
        chores = [
            group.create_task(parts.watcher.listen()),
            group.create_task(_keep_up(parts.store)),
            group.create_task(parts.room.keep_tending()),
            group.create_task(deliver_webhooks(parts.store, parts.config)),
        ]
        yield
        for chore in chores:
            chore.cancel()
    await parts.watcher.redis.aclose()


async def _keep_up(store: JobStore) -> None:
    """Sweep as the workers do, so that statuses stay true when none of them is left."""
    checked, logged = False, None
    while True:
        try:
            await run_in_threadpool(sweep, store)
            for risk in [] if checked else await run_in_threadpool(risky_settings, store.redis):
                log.warning(risk)
            checked, logged = True, None
        except RedisError as error:
            if cause(error) != logged:
                log.warning("Redis cannot be used", extra={"cause": (logged := cause(error))})
        await asyncio.sleep(_SWEEP_SECONDS)
