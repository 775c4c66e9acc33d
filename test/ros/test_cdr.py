import math
import struct

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseArray, PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry, Path
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import Header

from xstar_ros.ros.cdr import (
    diagnosis_bytes,
    diagnostic_array_bytes,
    path_bytes,
    read_pose,
    read_pose_array,
    read_stamp,
)
from xstar_ros.ros.geometry import nanoseconds_of, planar, pose_message, stamp_message

# Every remainder of the length by 8 pads differently.
FRAMES = ["abcdefghijklmnopq"[:length] for length in range(17)] + ["étage_2"]


@pytest.mark.parametrize("count", [0, 1, 2, 7])
@pytest.mark.parametrize("frame", FRAMES)
def test_path_bytes_read_back_as_the_message_that_rclpy_would_build(frame, count):
    rng = np.random.default_rng(count)
    poses, stamps = rng.uniform(-3, 3, (count, 3)), rng.integers(0, 2 * 10**18, count)
    data = path_bytes(frame, 1_700_000_000_999_999_999, poses, stamps)

    path = deserialize_message(data, Path)
    assert path.header == Header(stamp=stamp_message(1_700_000_000_999_999_999), frame_id=frame)
    assert [nanoseconds_of(pose.header.stamp) for pose in path.poses] == list(stamps)
    assert all(pose.header.frame_id == frame for pose in path.poses)
    assert all(pose.pose.position.z == 0 for pose in path.poses)
    read = np.reshape([planar(pose.pose) for pose in path.poses], (-1, 3))
    np.testing.assert_allclose(read, poses, atol=1e-12)
    assert len(data) == len(serialize_message(path))


def test_pose_stamps_default_to_zero():
    path = deserialize_message(path_bytes("map", 5, [(1, 2, 0)]), Path)
    assert path.poses == [PoseStamped(header=Header(frame_id="map"), pose=pose_message(1, 2))]


@pytest.mark.parametrize("count", [0, 1, 5])
@pytest.mark.parametrize("frame", FRAMES)
def test_pose_arrays_from_rclpy_are_read(frame, count):
    poses = np.random.default_rng(count).uniform(-3, 3, (count, 3))
    message = PoseArray(header=Header(frame_id=frame), poses=[pose_message(*p) for p in poses])
    read_frame, read = read_pose_array(serialize_message(message))
    assert read_frame == frame
    np.testing.assert_allclose(read, poses, atol=1e-12)


def test_a_big_endian_pose_array_is_read():
    data = bytes(4) + struct.pack(">iII4sI4x7d", 1, 2, 4, b"map", 1, 3, 4, 0, 0, 0, 1, 0)
    assert planar(deserialize_message(data, PoseArray).poses[0]) == (3, 4, math.pi)
    frame, poses = read_pose_array(data)
    assert (frame, poses.tolist()) == ("map", [[3, 4, math.pi]])


@pytest.mark.parametrize(("w", "yaw"), [(0.0, 0.0), (math.inf, math.nan), (math.nan, math.nan)])
def test_odd_quaternions_read_alike_from_bytes_and_from_messages(w, yaw):
    pose = pose_message(1, 2)
    pose.orientation.w = w
    _, poses = read_pose_array(serialize_message(PoseArray(poses=[pose])))
    np.testing.assert_equal([poses[0, 2], planar(pose)[2]], [yaw, yaw])


@pytest.mark.parametrize("count", [0, 1, 9])
def test_a_diagnostic_array_reads_back_whatever_the_lengths_of_its_texts(count):
    rows = [
        (bytes([n % 4]), "r" * n, "×" * n, {"k" * i: "v" * (n + i) for i in range(n % 4)})
        for n in range(count)
    ]
    data = diagnostic_array_bytes(7_000_000_009, [(r[0], diagnosis_bytes(*r[1:])) for r in rows])
    message = deserialize_message(data, DiagnosticArray)
    assert (message.header.stamp.sec, message.header.stamp.nanosec) == (7, 9)
    assert read_stamp(serialize_message(message)) == 7_000_000_009
    assert rows == [
        (s.level, s.name, s.message, {pair.key: pair.value for pair in s.values})
        for s in message.status
    ]


@pytest.mark.parametrize("length", range(9))
def test_a_pose_is_read_from_each_type_whatever_the_lengths_of_its_frames(length):
    pose, frame = pose_message(1.5, -2.5, 0.75), "f" * length
    odometries = [Odometry(child_frame_id="c" * other) for other in range(9)]
    for message in (PoseStamped(), PoseWithCovarianceStamped(), *odometries):
        (message if isinstance(message, PoseStamped) else message.pose).pose = pose
        message.header.frame_id, message.header.stamp = frame, stamp_message(3_000_000_004)
        data, odometry = serialize_message(message), isinstance(message, Odometry)
        assert read_pose(data, odometry) == (pytest.approx((1.5, -2.5, 0.75)), frame, 3_000_000_004)
        with pytest.raises(ValueError, match="cut off"):
            read_pose(data[:60], odometry)
