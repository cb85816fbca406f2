"""What `/metrics` shows. No label holds anything that a person typed."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import get_args

from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from .schemas import JobInfo, SessionInfo, StreamState

_BUCKETS = (0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 1.0)
_COUNTS = {
    "samples": "EEG samples read.",
    "lost_samples": "Samples missing from the stream, while a model was live.",
    "epochs_set_aside": "Flashes and cues not used, for artifacts or faults.",
}


class Metrics(Collector):
    def __init__(self, sessions: Callable[[], list[SessionInfo]], jobs: Callable[[], list[JobInfo]]) -> None:
        self._sessions, self._jobs = sessions, jobs
        self._registry = CollectorRegistry()
        self._registry.register(self)
        ProcessCollector(registry=self._registry)
        self.observe_latency = Histogram(
            "bcid_latency_seconds",
            "From the arrival of an epoch's last sample to its event.",
            buckets=_BUCKETS,
            registry=self._registry,
        ).observe

    def render(self) -> bytes:
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        sessions = self._sessions()
        yield GaugeMetricFamily("bcid_sessions", "Open sessions.", len(sessions))
        for field, meaning in _COUNTS.items():
            counter = CounterMetricFamily(f"bcid_{field}", meaning, labels=["session"])
            for session in sessions:
                counter.add_metric([session.id], getattr(session, field))
            yield counter
        states = GaugeMetricFamily(
            "bcid_stream_state", "1 for the EEG stream's state.", labels=["session", "state"]
        )
        for session in sessions:
            for state in get_args(StreamState):
                states.add_metric([session.id, state], state == session.state)
        yield states
        jobs = GaugeMetricFamily("bcid_jobs", "Calibration jobs.", labels=["status"])
        counts = Counter(job.status for job in self._jobs())
        for status in get_args(JobInfo.model_fields["status"].annotation):
            jobs.add_metric([status], counts[status])
        yield jobs
