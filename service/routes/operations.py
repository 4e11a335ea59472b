"""Routes for those who run the service. They need no key and tell nothing of any job."""

from collections.abc import Iterator
from dataclasses import dataclass

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)
from prometheus_client.registry import Collector

from service.http.context import Server
from service.http.openapi import problems
from service.schemas.replies import Health, Readiness
from worker.upkeep import Statistics, compiling_workers, live_workers, statistics

router = APIRouter(tags=["operations"])


@router.get("/health")
async def health() -> Health:
    """Answers as long as the process lives."""
    return Health(status="ok")


@router.get("/ready", responses=problems(503))
def ready(parts: Server) -> Readiness:
    """Answers 200 when a job would be accepted and a worker is there."""
    parts.store.check()
    if not (workers := len(live_workers(parts.store))):
        if compiling_workers(parts.store):
            raise HTTPException(503, "A worker compiles its kernels. All but tiny jobs wait.")
        raise HTTPException(503, "No worker is there. Jobs wait in the queue.")
    return Readiness(status="ready", workers=workers)


@router.get("/metrics", response_class=PlainTextResponse, responses=problems(503))
def metrics(parts: Server) -> Response:
    """Queue depth, workers, outcomes and durations for Prometheus, over the whole deployment."""
    text = generate_latest(_Metrics(statistics(parts.store)))
    return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)


@dataclass
class _Metrics(Collector):
    now: Statistics

    def collect(self) -> Iterator[Metric]:
        now, counts = self.now, self.now.counts
        yield GaugeMetricFamily("biopm_queue_depth", "Jobs that wait for a worker.", now.queued)
        yield GaugeMetricFamily("biopm_jobs_running", "Jobs that a worker holds.", now.running)
        yield GaugeMetricFamily("biopm_workers", "Workers that are alive.", now.workers)
        yield CounterMetricFamily("biopm_jobs_submitted", "Jobs accepted.", counts["submitted"])
        yield CounterMetricFamily(
            "biopm_jobs_recovered", "Times that a lost job was queued again.", counts["recovered"]
        )
        ended = CounterMetricFamily("biopm_jobs_ended", "Jobs by outcome.", labels=["status"])
        for status in ("succeeded", "failed", "cancelled"):
            ended.add_metric([status], counts[status])
        yield ended
        for name, meaning, seconds in (
            ("biopm_job_wait_seconds", "From acceptance to the first start.", now.wait),
            ("biopm_job_run_seconds", "From the first start to the end.", now.run),
        ):
            buckets = [(bound.replace("inf", "+Inf"), count) for bound, count in seconds.buckets]
            yield HistogramMetricFamily(name, meaning, buckets, seconds.total)
