"""The planner node. Its parameters are in `parameters`, its decisions in `fleet`.

in   map, map_updates, keepout_filter_mask,
     ~/<robot>/goal, ~/goals, ~/starts, ~/clicked_point, ~/goal_pose, pose_topic
out  ~/<robot>/path, ~/<robot>/cleared_path, ~/<robot>/speed_limit,
     ~/bound, ~/status, ~/robots, ~/markers
call ~/replan, ~/cancel, and with `execute`: ~/pause, ~/<robot>/cancel, ~/<robot>/hold
goal ~/<robot>/navigate_to_pose, with `execute` and nav2_msgs
"""

import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from geometry_msgs.msg import PointStamped, PoseArray, PoseStamped
from rclpy.node import Node
from rclpy.qos import QoSProfile
from std_srvs.srv import SetBool, Trigger

from xstar_ros.fleet.fleet import Fleet
from xstar_ros.ros import qos
from xstar_ros.ros.gate import Gate
from xstar_ros.ros.geometry import NANOSECONDS, PlanarPose
from xstar_ros.ros.parameters import Parameters
from xstar_ros.ros.planner.holds import Holds
from xstar_ros.ros.planner.inputs import FEW, RobotInputs
from xstar_ros.ros.planner.load import Load
from xstar_ros.ros.planner.maps import DEFAULT_FRAME, MapInputs
from xstar_ros.ros.planner.navigate import HAVE_NAV2, Navigation
from xstar_ros.ros.planner.outputs import Outputs
from xstar_ros.ros.planner.parameters import PlannerParameters
from xstar_ros.ros.planner.requests import Requests
from xstar_ros.ros.planner.site import Site
from xstar_ros.ros.planner.workers import Workers
from xstar_ros.ros.poller import Poller
from xstar_ros.ros.poses import PoseSource
from xstar_ros.ros.rviz.feed import MarkerFeed
from xstar_ros.ros.spin import StartupError, run_node, steady_timer
from xstar_ros.world.lattice.build import check_cells
from xstar_ros.world.map.occupancy import OccupancyMap

#: Seconds between two ticks; twice as many for more than a `FEW` robots.
UPDATE_PERIOD = 0.05
#: Seconds between two looks at the action servers, for each of them: only the executor can look.
ACTION_PERIOD = 0.001
#: How long the executor can wait for a worker that runs Python, each time it needs the GIL.
SWITCH_INTERVAL = 0.001


class Planner(Node):
    """Feeds a `Fleet` from topics, runs its jobs on worker threads, and publishes its output."""

    # rclpy also destroys a node whose start has failed half-way.
    _navigation: Navigation | None = None
    _parts: Sequence[Any] = ()

    def __init__(self) -> None:
        super().__init__("xstar")
        self._declared = Parameters(self, PlannerParameters, self._on_parameters)
        parameters = self._declared.current
        self._execute = parameters.execute
        self._fleet = Fleet(parameters.robots, parameters.settings(), execute=self._execute)
        self._holds = Holds(self, self._fleet, parameters.state_file if self._execute else "")
        self._wake = self.create_guard_condition(self._update).trigger
        self._workers = Workers(self._wake)
        self._outputs = Outputs(self, self._execute)
        self._markers = MarkerFeed(self)
        self._poller, self._load = Poller(self), Load()
        self._parts = self._fleet, self._workers, self._outputs, self._markers, self._poller
        self._site = Site(
            self, self._fleet.set_zones, lambda: self._set_settings(self._declared.current)
        )
        self._poses = PoseSource(
            self, [], parameters, self._on_pose, self._on_pose_problem, self._poller
        )
        self._requests = Requests(self._fleet, self._poses.transforms)
        self._inputs = RobotInputs(self, self._poller, self._connect)
        if self._execute and HAVE_NAV2:
            self._gate, self._gate_due = Gate(self, after_batch=self._hand_over), 0.0
            self._navigation = Navigation(self, self._fleet, self._requests, self._gate)

        # Messages that arrive together are handled in this order, and single robots' goals last.
        self._maps = MapInputs(
            self,
            self._fleet,
            self._listen,
            self._check,
            self._poses.set_frame,
            parameters.keepout_topic,
        )
        requests = self._requests
        self._fleet_wide = [
            *self._listen(PoseArray, "~/starts", requests.starts, qos.RELIABLE, raw=True),
            *self._listen(PoseArray, "~/goals", self._on_goals, qos.RELIABLE, raw=True),
            *self._listen(PointStamped, "~/clicked_point", requests.click, qos.RELIABLE),
            *self._listen(PoseStamped, "~/goal_pose", requests.goal_for_selected, qos.RELIABLE),
        ]
        self._serve("~/replan", self._fleet.replan, "Planning again from the present poses.")
        self._serve("~/cancel", self._cancel, "All goals are dropped.")
        if self._execute:
            self._switch("~/pause", self._holds.pause, "The fleet is paused.", "The fleet goes on.")
        self._timer = steady_timer(self, UPDATE_PERIOD, self._on_tick)
        try:
            self._on_parameters(parameters)
        except ValueError as error:
            raise StartupError(str(error)) from error
        self._update()

    def destroy_node(self) -> None:
        if self._navigation is not None:
            self._navigation.close()
        for part in self._parts:
            part.close()
        super().destroy_node()

    def _connect(self, name: str) -> list[Any]:
        goal = partial(self._requests.goal, name)
        entities = self._listen(PoseStamped, f"~/{name}/goal", goal, qos.RELIABLE)
        if self._execute:
            cancel, hold = partial(self._cancel, name), partial(self._holds.hold, name)
            entities += (
                self._serve(f"~/{name}/cancel", cancel, f"{name} stops, and has no goal."),
                self._switch(f"~/{name}/hold", hold, f"{name} is held.", f"{name} is released."),
            )
        return entities

    def _set_robots(self, names: Sequence[str]) -> None:
        self._site.set_robots(names)  # These two first, as only they can still refuse them.
        self._poses.set_robots(names)
        self._fleet.set_robots(names)
        self._holds.set_robots(names)
        self._requests.set_robots(names)
        self._outputs.set_robots(names, self._maps.frame or DEFAULT_FRAME)
        self._inputs.set_robots(names)
        self._timer.timer_period_ns = round(UPDATE_PERIOD * (1 + (len(names) > FEW)) * NANOSECONDS)

    def _listen(
        self,
        message_type: Any,
        topic: str,
        handle: Callable[[Any], None],
        *profiles: QoSProfile,
        raw: bool = False,
    ) -> list[Any]:
        """Subscribe. One update follows all the messages that arrive together."""

        def callback(message: Any) -> None:
            handle(message)
            self._hand_over()
            self._wake()

        return qos.subscribe(self, message_type, topic, callback, *profiles, raw=raw)

    def _serve(self, name: str, command: Callable[[], str | None], done: str) -> Any:
        """Offer a command, which returns why it cannot be obeyed."""
        return self.create_service(
            Trigger, name, lambda _, response: self._answer(response, command(), done)
        )

    def _switch(self, name: str, command: Callable[[bool], str | None], on: str, off: str) -> Any:
        def callback(request: Any, response: Any) -> Any:
            refusal, done = command(request.data), on if request.data else off
            caveat = f" But {self._holds.problem}." if self._holds.problem else ""
            return self._answer(response, refusal, done + caveat)

        return self.create_service(SetBool, name, callback)

    def _answer(self, response: Any, refusal: str | None, done: str) -> Any:
        self._update()
        response.success, response.message = refusal is None, refusal or done
        return response

    def _on_goals(self, data: bytes) -> None:
        self._inputs.read_older_goals()
        self._requests.goals(data)

    def _cancel(self, name: str | None = None) -> str | None:
        self._poller.drain(self._fleet_wide)
        self._inputs.read_goals(name)
        self._requests.clear(name)
        return self._fleet.cancel(name)

    def _on_parameters(self, parameters: PlannerParameters) -> None:
        self._set_robots(parameters.robots)
        self._set_settings(parameters)

    def _set_settings(self, parameters: PlannerParameters) -> None:
        self._fleet.set_settings(replace(parameters.settings(), profiles=self._site.profiles))

    def _check(self, occupancy: OccupancyMap) -> None:
        check_cells(occupancy, self._declared.current.settings().for_lattice())

    def _on_pose(self, name: str, pose: PlanarPose, stamp: float) -> None:
        self._fleet.set_pose(name, pose, stamp or self._now())

    def _on_pose_problem(self, name: str, reason: str) -> None:
        self._fleet.refuse("pose", reason, name)

    def _on_tick(self) -> None:
        self._load.tick(wall := time.monotonic())
        overloaded, watched = self._load.overloaded, self._markers.watched()
        self._fleet.set_load(overloaded, watched or self._outputs.watched(wall))
        self._inputs.read_some()
        self._poses.read(self._fleet.awaited(self._now()))
        self._hand_over()
        self._update()
        if self._markers.due(overloaded):
            frame = self._maps.frame or DEFAULT_FRAME
            self._markers.draw(self._fleet.scene(), frame, self._requests.selected)
        if self._navigation is not None and wall >= self._gate_due:
            self._gate_due = wall + ACTION_PERIOD * len(self._declared.current.robots)
            self._gate.open()

    def _hand_over(self) -> None:
        if self._maps.frame is not None:
            self._requests.hand_over(self._maps.frame)

    def _update(self) -> None:
        for result in (results := list(self._workers.results())):
            self._fleet.deliver(result)
        output = self._fleet.update(self._now(), time.monotonic())
        for job in output.jobs:
            self._workers.start(job)
        self._outputs.publish(output, self._maps.frame or DEFAULT_FRAME)
        if results:
            self._outputs.when_sent(self._workers.resume)
        if self._navigation is not None:
            self._navigation.update(output.robots, self._maps.frame or DEFAULT_FRAME)

    def _now(self) -> float:
        return self.get_clock().now().nanoseconds / NANOSECONDS


def main() -> int:
    sys.setswitchinterval(SWITCH_INTERVAL)
    return run_node(Planner)
