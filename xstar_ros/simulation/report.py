"""What a shift has achieved so far."""

import math
from collections import Counter
from dataclasses import dataclass
from statistics import median

from xstar_ros.simulation.shift import Shift

_ALLOWANCE = 10.0  # seconds added to a trip's time alone, or the shortest would seem the slowest


@dataclass(frozen=True)
class Report:
    """Seconds and metres. docs/simulate.md defines each; None is where there is nothing to tell."""

    robots: int
    seconds: float
    trips: int
    trips_per_hour: float
    efficiency: float
    longest_wait: float
    robot_gap: float | None
    wall_gap: float
    contact: bool
    longest_stand_by_goal: float
    slowest_trip: float
    slowest_trip_alone: float
    u_turns_per_trip: float
    robots_without_trip: int
    path_over_shortest: float | None
    farthest_from_goal: float | None
    goals_refused: int
    driven_off: int
    rules_broken: int
    trips_by_robot: dict[str, int]
    answered_by: dict[str, float]
    improved_by: dict[str, int]
    fleet_cpu: float
    jobs_cpu: float


def measure(shift: Shift) -> Report:
    """Trips still under way count for all but `trips` and the measures of whole paths."""
    seconds, speed_of = max(shift.now - shift.began, 1e-9), shift.settings.speed_of
    progress, detours, times = 0.0, [], [(0.0, 0.0)]
    for trip in shift.trips:
        whole, left = (
            shift.shortest(trip.robot).lengths([trip.start, trip.point], trip.end).tolist()
        )
        if math.isfinite(whole + left):
            progress += whole - left
            times.append((trip.seconds, whole / speed_of(trip.robot)))
            if trip.arrived and whole > left:
                detours.append(trip.driven / (whole - left))
    slowest, alone = max(times, key=lambda pair: pair[0] / (pair[1] + _ALLOWANCE))
    trips, done = shift.trips, [trip for trip in shift.trips if trip.arrived]
    robot_gap, wall_gap = shift.referee.between_robots.metres, shift.referee.to_walls.metres
    answers, improvements = shift.fleet.techniques()
    return Report(
        robots=len(shift.robots),
        seconds=seconds,
        trips=len(done),
        trips_per_hour=len(done) / seconds * 3600,
        efficiency=progress / (sum(map(speed_of, shift.robots)) * seconds),
        longest_wait=max((trip.longest_wait for trip in trips), default=0.0),
        robot_gap=robot_gap if math.isfinite(robot_gap) else None,
        wall_gap=wall_gap,
        contact=min(robot_gap, wall_gap) < 0,
        longest_stand_by_goal=max((trip.longest_stand_by_goal for trip in trips), default=0.0),
        slowest_trip=slowest,
        slowest_trip_alone=alone,
        u_turns_per_trip=sum(trip.u_turns for trip in trips) / max(len(trips), 1),
        robots_without_trip=len(shift.robots.keys() - {trip.robot for trip in done}),
        path_over_shortest=median(detours) if detours else None,
        farthest_from_goal=max((abs(trip.point - trip.end) for trip in done), default=None),
        goals_refused=shift.refused,
        driven_off=shift.driven_off,
        rules_broken=len(shift.warden.breaches),
        trips_by_robot=dict.fromkeys(shift.robots, 0) | Counter(trip.robot for trip in done),
        answered_by={name: count / answers.total() for name, count in sorted((+answers).items())},
        improved_by=dict(sorted(improvements.items())),
        fleet_cpu=shift.fleet_cpu / seconds,
        jobs_cpu=shift.jobs_cpu / seconds,
    )
