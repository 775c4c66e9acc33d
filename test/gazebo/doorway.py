"""Two rooms joined by a single-lane doorway, with four robots in each that must change rooms."""

import math
import random

import numpy as np
import yaml
from PIL import Image

PIXEL = 0.05
ROOM = 5.0
WALL = 0.2
#: Two robots need 0.88 m side by side, and lanes lie 0.69 m apart.
DOOR = 0.85
MIDDLE = WALL + ROOM + WALL / 2
NAMES = [f"robot{number}" for number in range(1, 9)]


def write_scenario(folder, seed, robots=None):
    """Write a map and a robots file. The door is at random, as are the robots unless given."""
    chance = random.Random(seed)
    room, wall, door = (round(metres / PIXEL) for metres in (ROOM, WALL, DOOR))
    image = np.zeros((room + 2 * wall, 2 * room + 3 * wall), np.uint8)
    image[wall:-wall, wall : wall + room] = image[wall:-wall, -wall - room : -wall] = 255
    top = wall + chance.randrange(20, room - door - 20)
    image[top : top + door, wall:-wall] = 255
    Image.fromarray(image).save(folder / "rooms.png")
    description = {"image": "rooms.png", "resolution": PIXEL, "origin": [0.0, 0.0, 0.0]}
    description |= {"negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196}
    (folder / "rooms.yaml").write_text(yaml.safe_dump(description))

    starts = _poses(chance, -1) + _poses(chance, 1)
    goals = _poses(chance, 1) + _poses(chance, -1)
    trips = zip(NAMES, starts, goals, strict=True)
    eight = {name: {"start": start, "goal": goal} for name, start, goal in trips}
    text = f"robots: {robots}" if robots else yaml.safe_dump({"robots": eight})
    (folder / "robots.yaml").write_text(text)
    return folder / "rooms.yaml", folder / "robots.yaml"


def _poses(chance, side):
    """Four poses, a metre apart, in the half of a room that is far from the door."""
    while True:
        poses = [
            [
                MIDDLE + side * chance.uniform(ROOM / 2, ROOM - 0.3),
                WALL + chance.uniform(0.4, ROOM - 0.4),
                chance.uniform(-math.pi, math.pi),
            ]
            for _ in range(4)
        ]
        if all(math.dist(a[:2], b[:2]) > 1 for i, a in enumerate(poses) for b in poses[:i]):
            return poses
