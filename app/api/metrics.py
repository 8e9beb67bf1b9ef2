"""Prometheus metrics. None is labelled with a tenant, an id or a name."""

from collections.abc import Iterator
from itertools import accumulate

from prometheus_client import CollectorRegistry, Histogram, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from app.store.database import UNAVAILABLE, Database
from app.store.job_queue import DURATION_BUCKETS
from app.store.maintenance import statistics
from supplysync.kinds.registry import KINDS


class Metrics(Collector):
    def __init__(self, database: Database) -> None:
        self._database = database
        self.registry = CollectorRegistry()
        labels = ["method", "route", "status"]
        self.requests = Histogram(
            "supplysync_request_seconds", "This process's requests.", labels, registry=self.registry
        )
        ProcessCollector(registry=self.registry)
        self.registry.register(self)

    def collect(self) -> Iterator[Metric]:
        """These come from the database, so every replica reports the same."""
        try:
            store = statistics(self._database)
        except UNAVAILABLE:
            yield GaugeMetricFamily("supplysync_database_up", "Whether the database answers.", 0)
            return
        yield GaugeMetricFamily("supplysync_database_up", "Whether the database answers.", 1)
        yield GaugeMetricFamily("supplysync_queue_depth", "Queued jobs.", store.unfinished["queued"])
        yield GaugeMetricFamily("supplysync_running_jobs", "Running jobs.", store.unfinished["running"])
        yield GaugeMetricFamily("supplysync_oldest_queued_seconds", "Its age.", store.oldest_queued_seconds)
        yield GaugeMetricFamily("supplysync_pending_webhooks", "Not yet delivered.", store.pending_webhooks)
        retries = CounterMetricFamily("supplysync_job_retries", "Jobs put back in the queue.", labels=["kind"])
        durations = HistogramMetricFamily(
            "supplysync_job_seconds", "From first start to end.", labels=["kind", "state"]
        )
        for kind in KINDS:
            rows = [row for row in store.counters if row.kind == kind]
            retries.add_metric([kind], sum(row.times for row in rows if row.event == "retried"))
            for state in sorted({row.event for row in rows} - {"retried"}):
                times = {row.bucket: row.times for row in rows if row.event == state}
                totals = accumulate(times.get(bucket, 0) for bucket in range(len(DURATION_BUCKETS) + 1))
                buckets = list(zip([*map(str, DURATION_BUCKETS), "+Inf"], totals, strict=True))
                durations.add_metric([kind, state], buckets, sum(row.seconds for row in rows if row.event == state))
        yield from (retries, durations)
