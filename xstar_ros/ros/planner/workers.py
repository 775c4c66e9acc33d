"""Runs the fleet's jobs off the executor's thread."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from typing import Any

from xstar_ros.fleet.jobs import Job
from xstar_ros.planning.solution import Solution

_PATIENCE = 0.5  # seconds


class Workers:
    """One thread for each kind of job, so that a new map never waits for a search."""

    def __init__(self, wake: Callable[[], None]) -> None:
        """`wake` is called, on a worker's thread, whenever there is a new result."""
        self._wake, self._sent = wake, Event()
        self._threads: dict[str, ThreadPoolExecutor] = {}
        self._results: deque[Any] = deque()

    def start(self, job: Job) -> None:
        if job.kind not in self._threads:
            self._threads[job.kind] = ThreadPoolExecutor(1, thread_name_prefix=job.kind)
        self._threads[job.kind].submit(self._run, job)

    def results(self) -> Iterator[Any]:
        """Take what the jobs have yielded so far, in order."""
        for _ in range(len(self._results)):
            yield self._results.popleft()

    def resume(self) -> None:
        """A search rests after its first plan until this call, or it would slow the sending."""
        self._sent.set()

    def close(self) -> None:
        """Wait for the running jobs, which the fleet must have cancelled."""
        for thread in self._threads.values():
            thread.shutdown(cancel_futures=True)

    def _run(self, job: Job) -> None:
        for count, result in enumerate(job.run()):
            if is_first_plan := count == 0 and isinstance(result.value, Solution):
                self._sent.clear()
            self._results.append(result)
            self._wake()
            if is_first_plan:
                self._sent.wait(_PATIENCE)
