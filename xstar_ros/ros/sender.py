"""Publishes whole plans on a thread, no faster than their subscribers take them."""

import time
import traceback
from collections.abc import Callable, Iterable
from queue import SimpleQueue
from threading import Thread
from typing import Any, NamedTuple, TypeAlias

from rclpy.duration import Duration

from xstar_ros.ros.qos import AnyPublisher

#: Bytes in flight before a pause. A plan can be megabytes, and Fast DDS drops what overflows its
#: 512 KB of shared memory, to send it again only at a later heartbeat.
WINDOW = 256 * 1024
#: Seconds per window to wait for a subscriber, which may be gone.
PATIENCE = 0.1

Messages: TypeAlias = Iterable[tuple[AnyPublisher, Any]]
Serialised: TypeAlias = Iterable[tuple[AnyPublisher, bytes]]


class _Parcel(NamedTuple):
    plan: Serialised | None
    report: Messages
    done: Callable[[], object] = bool


class Sender:
    """Keeps order, and finishes every plan it begins. When behind, it skips to the newest."""

    def __init__(self, log_error: Callable[[str], object]) -> None:
        self._log_error = log_error
        self._queue: SimpleQueue[_Parcel | None] = SimpleQueue()
        self._thread = Thread(target=self._run, name="sender", daemon=True)
        self._thread.start()

    def send(self, plan: Serialised | None, report: Messages) -> None:
        """Publish a plan's paths, if there is a new one, and then the messages about it."""
        self._queue.put(_Parcel(plan, report))

    def when_sent(self, done: Callable[[], object]) -> None:
        """Call back, on the sender's thread, once all that was given so far is out."""
        self._queue.put(_Parcel(None, (), done))

    def close(self) -> None:
        self._queue.put(None)
        self._thread.join()

    def _run(self) -> None:
        while True:
            waiting = [self._queue.get() for _ in range(max(1, self._queue.qsize()))]
            parcels = [parcel for parcel in waiting if parcel is not None]
            if len(parcels) < len(waiting):
                return
            plans = [index for index, parcel in enumerate(parcels) if parcel.plan is not None]
            callbacks = [parcel.done for parcel in parcels]
            if plans:
                del parcels[plans[0] : plans[-1]]
            for plan, report, _ in parcels:
                try:
                    _publish_in_windows(plan or ())
                    for publisher, message in report:
                        publisher.publish(message)
                except Exception:  # Later plans must still go out.
                    self._log_error(traceback.format_exc())
            for done in callbacks:
                done()


def _publish_in_windows(paths: Serialised) -> None:
    in_flight: list[AnyPublisher] = []
    size = 0
    for publisher, data in paths:
        if size + len(data) > WINDOW:
            _await_acknowledgement(in_flight)
            in_flight, size = [], 0
        publisher.publish(data)
        in_flight.append(publisher)
        size += len(data)


def _await_acknowledgement(publishers: list[AnyPublisher]) -> None:
    """Poll, because rclpy holds the GIL while it waits."""
    deadline = time.monotonic() + PATIENCE
    for publisher in publishers:
        while not publisher.wait_for_all_acked(Duration()) and time.monotonic() < deadline:
            time.sleep(0.001)
