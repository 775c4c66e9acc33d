"""The follower's control law: keep to the line, as fast as the limits allow, and never overshoot.

The robot heads along a short chord of the stretch ahead, which rounds kinks and anticipates arcs,
and leans back towards the line. Its speed is one from which it can slow down for every bend, and
stop at the next stop, or before whatever its scan shows on the way there.
"""

import cmath
import math
from collections.abc import Sequence

from xstar_ros.control.course import Course
from xstar_ros.control.estimate import Estimator
from xstar_ros.control.kinematics import Velocity, wrap
from xstar_ros.control.settings import DriveSettings
from xstar_ros.control.sweep import Scan, free_length
from xstar_ros.world.clock import SteadyClock
from xstar_ros.world.pose import Pose

__all__ = ["DriveSettings", "Driver"]

_FARTHEST = 1e9  # metres or radians: arithmetic on larger numbers could overflow
_STEERING = 0.18  # the least time in which a heading error is to be undone
_RETURN = 0.5  # seconds of driving in which a sideways error is
_DRIFT = 0.008  # metres that a robot may stray by rolling while it still turns
_ASKEW = 0.08, 0.8  # heading errors in radians: from where it slows down, and where it only turns
_EARLY_TURN = 0.2  # it starts the turn at a stop when its speed would take it there in this time
_STAY = 0.1  # metres that localisation may shift a robot at a stop, without setting it off again
_STAND_OFF = 0.08  # metres of driving that it keeps between itself and an obstacle
_SPARE = 0.01  # and metres that it keeps beside itself
_COAXING = 0.1, 0.25  # m/s a second that are added while a base ignores a low speed, and the most


class Driver:
    """Turns a cleared stretch and poses into velocities. Time is an argument."""

    def __init__(self, settings: DriveSettings) -> None:
        self.problem = ""
        """Why the robot stands although it has a stretch."""
        self.speed_limit = math.inf
        self._settings = settings
        self._course = Course(settings)
        self._estimator = Estimator(settings.reaction_time, settings.pose_timeout)
        self._heading: float | None = None
        self._sent, self._sent_at = Velocity(), math.inf
        self._scan: Scan | str | None = None
        self._stood = 0j, math.inf  # where, and since when, although it is to drive
        self._clock, self._tick = SteadyClock(), 0.0

    def follow(self, stretch: Sequence[Pose]) -> None:
        """Take a new stretch. An empty one stops the robot, as does one that raises ValueError."""
        usable = all(map(_is_usable, stretch))
        self._heading = stretch[-1][2] if stretch and usable else None
        self._course.replace([complex(x, y) for x, y, _ in stretch] if usable else [])
        if not usable:
            raise ValueError("it holds a pose that is not finite")

    def observe(self, pose: Pose, stamp: float) -> None:
        """Note where the robot was at a time. A pose that is not finite is as none."""
        if _is_usable(pose):
            self._estimator.observe(Pose(*pose), stamp)

    def see(self, scan: Scan | str) -> None:
        """Take a scan, or why one is of no use. From the first on, it drives only with one."""
        self._scan = scan

    def forget_pose(self) -> None:
        """Stand until the next pose, because the last one is in another frame."""
        self._estimator.stamp = None

    def command(self, now: float) -> Velocity:
        """The velocity to drive until the next call."""
        self._clock.advance(now)
        limits, estimator, now = self._settings, self._estimator, self._clock.now
        self._tick = min(max(0.0, now - self._sent_at), limits.reaction_time)
        self.problem, velocity = "", Velocity()
        if self._heading is None:
            pass
        elif estimator.stamp is None:
            self.problem = "no pose has arrived"
        elif abs(now - estimator.stamp) > limits.pose_timeout:
            self.problem = "its last pose is stamped more than pose_timeout from now"
        elif isinstance(self._scan, str):
            self.problem = self._scan
        elif self._scan is not None and abs(now - self._scan.stamp) > limits.pose_timeout:
            self.problem = "its last scan is stamped more than pose_timeout from now"
        else:
            position, yaw = estimator.expect(now)
            if self._course.locate(position, 3 * limits.position_tolerance + 5 * estimator.noise):
                speed, rate = self._steer(position, yaw, self._heading)
                velocity = self._within_limits(
                    speed and min(speed, self._safe_speed(position, yaw)), rate
                )
            else:
                self.problem = "it is more than max_deviation from its cleared path"
        estimator.record(velocity, now)
        self._sent, self._sent_at = velocity, now
        return velocity

    def _steer(self, position: complex, yaw: float, last_heading: float) -> tuple[float, float]:
        """The speed and the rate of turning that are wanted."""
        limits, course, noise = self._settings, self._course, self._estimator.noise
        legs, tolerance = course.legs, limits.position_tolerance
        seen = legs[0].relative(position)
        left = legs[0].to_stop - seen.real
        speed = self._stoppable(left - tolerance / 2, limits.max_acceleration)
        speed = max(speed, self._coaxing())
        stay = max(_STAY, 2 * tolerance) + 5 * noise
        turning_from = max(tolerance, _EARLY_TURN * self._sent.linear)
        if left > max(stay, turning_from):
            course.reached = None
            return self._track(seen, yaw, speed)
        stop = next(index for index, leg in enumerate(legs) if not leg.to_stop)
        is_end = stop + 1 == len(legs)
        onward = last_heading if is_end else cmath.phase(legs[stop + 1].direction)
        # Only a pose can confirm that the robot got there: it may have stalled.
        unseen = max(0.0, abs(position - self._estimator.position) - 2 * noise)
        has_been_there = legs[stop].end == course.reached
        if has_been_there or left + unseen <= tolerance:
            speed, self._stood = 0.0, (0j, math.inf)
            course.pass_stop(stop)
            if is_end and abs(seen.imag) > (stay if has_been_there else stay / 2):
                course.return_to_end(position)
        elif left > turning_from or self._coaxing():
            return self._track(seen, yaw, speed)
        return min(speed, self._sent.linear), self._face(wrap(onward - yaw))

    def _coaxing(self) -> float:
        """The least speed to ask for. It rises while the robot stands, and falls when it moves."""
        estimator, now, (place, since) = self._estimator, self._clock.now, self._stood
        if since > now or abs(estimator.position - place) > 1e-3 + 4 * estimator.noise:
            self._stood = place, since = estimator.position, now
        ignored = now - since - self._settings.reaction_time - self._settings.pose_timeout
        return max(0.0, min(_COAXING[0] * ignored, _COAXING[1]))

    def _safe_speed(self, position: complex, facing: float) -> float:
        """The most from which it can stop short of what the scan shows."""
        limits, estimator, scan = self._settings, self._estimator, self._scan
        if not isinstance(scan, Scan) or not len(scan.points):
            return math.inf
        origin, yaw = estimator.expect(scan.stamp - estimator.lag.seconds)
        gap = max(_STAND_OFF, scan.blind + _STAND_OFF / 2 - limits.robot_radius)
        braking, top = limits.max_acceleration, limits.max_speed
        reach = gap + top * (2 * limits.reaction_time + top / (2 * braking))
        line = self._course.line(position, 0.1 + _RETURN * self._sent.linear, reach)
        points = origin + scan.points * cmath.rect(1, yaw)
        free = free_length(line, points, limits.robot_radius)
        if free < gap + 2 * limits.position_tolerance:
            self.problem = f"its scan shows an obstacle {free:.2f} m ahead"
            return 0.0
        # While it still turns onto the line, it rolls where it faces. That may halve its
        # gap to a wall beside it, but not to a corner ahead, whose tip can lie between two beams.
        nearest = complex(points[abs(points - position).argmin()] - position)
        share = 0.5 if (nearest / cmath.rect(1, facing)).real < _SPARE else 0.99
        spare = min(share * max(0.0, abs(nearest) - limits.robot_radius), _SPARE)
        rolling = [position, position + cmath.rect(reach, facing)]
        ahead = free_length(rolling, points, limits.robot_radius + spare)
        lost = braking * (self._tick + limits.reaction_time - estimator.lag.seconds)
        return math.sqrt(lost * lost + 2 * braking * min(free - gap, ahead)) - lost

    def _track(self, seen: complex, yaw: float, speed: float) -> tuple[float, float]:
        """Drive along the line, from a place relative to the end of the first leg."""
        limits, course, estimator = self._settings, self._course, self._estimator
        leg, rolling = course.legs[0], self._sent.linear
        ramp = limits.max_turn_rate / limits.max_turn_acceleration
        steering = max(_STEERING, 0.45 * ramp, 1.5 * self._tick)
        reach = max(0.1, min(leg.to_stop - seen.real, 0.1 + _RETURN * rolling))
        lean = math.atan(seen.imag / (reach + 10 * estimator.noise))
        chord = course.chord(-seen.real, max(0.02, 2 * steering * rolling))
        error = wrap(cmath.phase(chord) - lean - yaw)
        # A heading between the line's own and the wanted one takes the robot no farther off.
        parallel = wrap(cmath.phase(leg.direction) - yaw)
        askew = min(abs(error), abs(parallel)) if error * parallel > 0 else 0.0
        if abs(error - parallel) > math.pi:  # It faces backwards.
            askew = math.pi
        unseen = max(abs(self._sent.angular) * limits.reaction_time, abs(yaw - estimator.yaw))
        askew += estimator.lag.doubt * unseen
        if (excess := askew - _ASKEW[0]) > 0:
            rolling_on = _DRIFT / (excess * (steering + askew / (2 * limits.max_turn_rate)))
            speed = min(speed, rolling_on * max(0.0, 1 - (askew / _ASKEW[1]) ** 2))
        # In a curve there is more turning to come, so it need not slow its turn yet.
        to_turn = abs(error) + abs(cmath.phase(chord / leg.direction))
        rate = min(abs(error) / steering, self._stoppable(to_turn, limits.max_turn_acceleration))
        return min(speed, course.speed_limit(-seen.real)), math.copysign(rate, error)

    def _face(self, error: float) -> float:
        """The rate of a turn on the spot. One that is finished starts again less readily."""
        limits = self._settings
        tolerance = limits.heading_tolerance
        if not self._sent.angular:
            tolerance = 1.5 * tolerance + 3 * self._estimator.yaw_noise
        if abs(error) <= tolerance:
            return 0.0
        return math.copysign(self._stoppable(abs(error), limits.max_turn_acceleration), error)

    def _within_limits(self, speed: float, rate: float) -> Velocity:
        limits, (had_speed, had_rate) = self._settings, self._sent
        change, top = limits.max_turn_acceleration * self._tick, limits.max_turn_rate
        return Velocity(
            min(
                speed,
                limits.max_speed,
                self.speed_limit,
                had_speed + limits.max_acceleration * self._tick,
            ),
            max(-top, had_rate - change, min(rate, top, had_rate + change)),
        )

    def _stoppable(self, distance: float, braking: float) -> float:
        """The speed that can be kept until the next command, and still stop within a distance."""
        lost = braking * self._tick
        return math.sqrt(lost * lost + 2 * braking * max(distance, 0.0)) - lost


def _is_usable(pose: Pose) -> bool:
    return abs(pose[0]) + abs(pose[1]) + abs(pose[2]) < _FARTHEST
