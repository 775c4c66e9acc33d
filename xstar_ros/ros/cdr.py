"""Messages that are large or come often, written and read as CDR bytes.

A `PoseStamped` object costs some 25 µs to build and publish, so the paths of one plan would take
far longer to send than to find.
"""

import struct
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import chain
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xstar_ros.ros.geometry import NANOSECONDS, PlanarPose
from xstar_ros.world.pose import quaternion_yaw

#: Plain CDR, little-endian. Alignment counts from the end of these four bytes.
_ENCAPSULATION = b"\x00\x01\x00\x00"
_LAST_STAMP = 2**31 * NANOSECONDS - 1

#: The level of a `diagnostic_msgs/DiagnosticStatus`, and its `diagnosis_bytes`.
Diagnosis: TypeAlias = tuple[bytes, bytes]


def path_bytes(frame: str, stamp: int, poses: ArrayLike, stamps: ArrayLike = 0) -> bytes:
    """Serialise a `nav_msgs/Path` from rows of (x, y, yaw). Stamps are in nanoseconds."""
    rows = np.asarray(poses, dtype=np.float64).reshape(-1, 3)
    string = _string(frame)
    head = struct.pack("<iI", *divmod(stamp, NANOSECONDS)) + string
    head += struct.pack("<I", len(rows))
    if not len(rows):
        return _ENCAPSULATION + head

    # Every PoseStamped ends on a multiple of 8 bytes, so only the first can be padded differently.
    header = _padded(bytes(8) + string, 8)
    records = np.zeros(len(rows), _pose_record(len(header) - 8))
    if np.ndim(stamps) or stamps:
        times = np.minimum(np.asarray(stamps, dtype=np.int64), _LAST_STAMP)
        records["sec"], records["nanosec"] = np.divmod(times, NANOSECONDS)
    records["frame"] = header[8:]
    pose = records["pose"]
    pose[:, :2] = rows[:, :2]
    half = rows[:, 2] / 2
    pose[:, 5], pose[:, 6] = np.sin(half), np.cos(half)
    body = records.tobytes()
    return _ENCAPSULATION + _padded(head + body[: 8 + len(string)], 8) + body[len(header) :]


@lru_cache
def _pose_record(frame_size: int) -> "np.dtype[np.void]":
    fields = ("sec", "<i4"), ("nanosec", "<u4"), ("frame", f"S{frame_size}"), ("pose", "<f8", 7)
    return np.dtype(list(fields))


def diagnosis_bytes(name: str, message: str, values: Mapping[str, str]) -> bytes:
    """Serialise a `diagnostic_msgs/DiagnosticStatus` from its name on, with no hardware id."""
    parts = [_string(name), _string(message), _string(""), len(values).to_bytes(4, "little")]
    parts += map(_string, chain.from_iterable(values.items()))
    last = parts.pop()  # which is not padded
    return b"".join(parts) + last[: 4 + int.from_bytes(last[:4], "little")]


def diagnostic_array_bytes(stamp: int, statuses: Sequence[Diagnosis]) -> bytes:
    """Serialise a `diagnostic_msgs/DiagnosticArray` with no frame."""
    parts = [_ENCAPSULATION, struct.pack("<iI", *divmod(stamp, NANOSECONDS)), _string("")]
    parts.append(last := len(statuses).to_bytes(4, "little"))
    for level, rest in statuses:
        parts += level, bytes(3 - len(last) % 4), rest
        last = rest
    return b"".join(parts)


@lru_cache(4096)
def _string(text: str) -> bytes:
    data = text.encode() + b"\0"
    return _padded(len(data).to_bytes(4, "little") + data, 4)


def read_stamp(data: bytes) -> int:
    """The stamp of a serialised message that begins with a header, in nanoseconds."""
    seconds, nanoseconds = struct.unpack_from(f"{_byte_order(data)}iI", data, len(_ENCAPSULATION))
    return int(seconds * NANOSECONDS + nanoseconds)


def read_pose(data: bytes, odometry: bool) -> tuple[PlanarPose, str, int]:
    """The pose, frame and stamp of a serialised `Odometry`, or a stamped pose of any kind.

    Raises `ValueError` if the bytes end too soon.
    """
    order, body = _byte_order(data), memoryview(data)[len(_ENCAPSULATION) :]
    try:
        frame, offset = _read_string(body, order, 8)
        if odometry:
            _child_frame, offset = _read_string(body, order, offset)
        x, y, _z, *rotation = struct.unpack_from(f"{order}7d", body, _aligned(offset, 8))
    except struct.error as error:
        raise ValueError("the message is cut off") from error
    return (x, y, quaternion_yaw(*rotation)), frame, read_stamp(data)


def read_pose_array(data: bytes) -> tuple[str, NDArray[np.float64]]:
    """The frame of a serialised `geometry_msgs/PoseArray`, and its rows of (x, y, yaw).

    Raises `ValueError` if the bytes end too soon.
    """
    order = _byte_order(data)
    body = memoryview(data)[len(_ENCAPSULATION) :]
    try:
        frame, offset = _read_string(body, order, 8)
        (count,) = struct.unpack_from(f"{order}I", body, offset)
        numbers = np.frombuffer(body[_aligned(offset + 4, 8) :], f"{order}f8", 7 * count)
    except (struct.error, ValueError) as error:
        raise ValueError("the PoseArray is cut off") from error
    poses = numbers.reshape(count, 7)
    x, y, z, w = poses[:, 3:].T
    with np.errstate(all="ignore"):
        yaw = np.arctan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
    yaw[~np.isfinite(poses[:, 3:]).all(axis=1)] = np.nan
    return frame, np.column_stack([poses[:, :2], yaw])


def _read_string(body: memoryview, order: str, offset: int) -> tuple[str, int]:
    """The string at `offset`, and the next offset that is a multiple of 4."""
    end = offset + 4 + struct.unpack_from(f"{order}I", body, offset)[0]
    return bytes(body[offset + 4 : end]).rstrip(b"\0").decode(errors="replace"), _aligned(end, 4)


def _byte_order(data: bytes) -> str:
    return "<" if data[1:2] == _ENCAPSULATION[1:2] else ">"


def _aligned(offset: int, size: int) -> int:
    return offset + -offset % size


def _padded(data: bytes, size: int) -> bytes:
    return data.ljust(_aligned(len(data), size), b"\0")
