"""The safety core: the only code that changes what a robot may drive.

Whatever plan it is given, it keeps these invariants.

1. A robot's claim covers every stretch that it was ever sent and may still drive.
2. A leg is cleared only if it is open on the latest map and intrudes on no other claim.
3. A claim shrinks only behind a fresh pose on the stretch (`Track.follow`), or once the robot
   has been seen to stand for `settle_time` after a recall (`Track.settle`).
4. Nothing is cleared until every robot has been seen to stop, since an earlier planner's
   stretches are unknown.
"""

from collections.abc import Sequence

from xstar_ros.fleet.driving.claims import Claims
from xstar_ros.fleet.driving.itinerary import Itinerary
from xstar_ros.fleet.driving.roads import Roads
from xstar_ros.fleet.driving.sighting import Sighting
from xstar_ros.fleet.driving.track import Track
from xstar_ros.fleet.settings import Settings


class Clearance:
    """The tracks of all robots, and the claims that keep them apart."""

    def __init__(self, roads: Roads, sightings: Sequence[Sighting], now: float) -> None:
        self.roads = roads
        self.tracks = [Track(sighting, roads.widths, now) for sighting in sightings]
        self.claims = Claims(roads.widths)
        self.unknown = set(range(len(sightings)))
        """The robots that may still be driving a stretch that we did not clear."""
        self.touched: set[int] = set()
        """The robots whose claims have changed. The caller empties it."""
        self.legs_cleared = 0
        self.recalls = 0
        """Counts the times that the end of a stretch has moved other than by a plan."""

    def extend(self, itinerary: Itinerary, settings: Settings, now: float) -> None:
        """Clear every leg that is due, safe, and within the lookahead."""
        if self.unknown:
            return
        for robot, track in enumerate(self.tracks):
            if not track.on_course or now - track.sighting.seen_at > settings.pose_timeout:
                continue
            while (
                track.has_room(settings.lookahead)
                and (leg := itinerary.next_leg(robot)) is not None
                and abs(leg.capsule.start - track.end[0]) <= 1e-6
                and track.can_append(leg)
                and itinerary.is_due(robot, leg)
                and not self.claims.obstruct(robot, leg.capsule)
                and self.roads.allows(leg)
            ):
                itinerary.take(robot, leg)
                track.append(leg, now)
                self.legs_cleared += 1
                self._update(robot)

    def observe(self, robot: int, settings: Settings, now: float) -> None:
        """Act on a fresh pose."""
        track = self.tracks[robot]
        changed = track.follow(now)
        if track.strayed_at is not None and (
            track.recalled_at is not None or now - track.strayed_at >= settings.reroute_after
        ):
            self.halt(robot, now)  # it overran a shortened stretch, or it is not coming back
        recalled_at = track.recalled_at
        if (
            recalled_at is not None
            and track.sighting.stood_for(recalled_at) >= settings.settle_time
        ):
            self.recalls += track.origin is None
            track.settle()
            self.unknown.discard(robot)
            changed = True
        if changed:
            self._update(robot)
        if track.adrift:
            self._make_way_for(robot, now)

    def halt(self, robot: int, now: float) -> None:
        self.recalls += self.tracks[robot].origin is not None
        self.tracks[robot].halt(now)
        self._update(robot)

    def set_roads(self, roads: Roads, now: float) -> None:
        """Take a new map with the same lanes, and recall the legs that it blocks."""
        self.roads = roads
        for robot, track in enumerate(self.tracks):
            self._recall(robot, [not roads.allows(leg) for leg in track.legs], now)

    def _make_way_for(self, robot: int, now: float) -> None:
        """Recall the legs that lead into a robot that is not where it should be."""
        body = self.tracks[robot].body()
        for other in self.claims.near(body, but=robot):
            legs = self.tracks[other].legs
            self._recall(other, [leg.capsule.intrudes_on(body) for leg in legs], now)

    def _recall(self, robot: int, blocked: list[bool], now: float) -> None:
        if True not in blocked:
            return
        if blocked[0]:
            self.halt(robot, now)
        else:
            self.recalls += 1
            self.tracks[robot].shorten(blocked.index(True), now)
            self._update(robot)

    def _update(self, robot: int) -> None:
        self.claims[robot] = self.tracks[robot].claim()
        self.touched.add(robot)
