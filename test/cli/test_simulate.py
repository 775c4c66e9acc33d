import json
import re
import shlex

import pytest
from PIL import Image

from xstar_ros.control.drive import Driver
from xstar_ros.control.kinematics import Velocity

from ..formats.savings import saved
from .inputs import ROOT, WAREHOUSE
from .test_docs import blocks, page

SHORT = "simulate", WAREHOUSE[0], "--minutes", 0.5


@pytest.mark.slow
def test_the_summary_and_the_json_tell_of_the_same_shift(xstar):
    code, out, err = xstar(*SHORT, "-n", 4)
    report = json.loads(xstar(*SHORT, "-n", 4, "--json").out)
    assert (code, err) == (0, "")
    assert report["trips"] > 0
    assert f"4 robots: {report['trips_per_hour']:.0f} trips per hour" in out
    assert f"{report['robot_gap']:.3f} m between robots" in out


@pytest.mark.slow
def test_it_draws_the_shift_and_the_waits_at_stations_from_a_file(xstar, tmp_path):
    stations = saved(tmp_path, "stations.yaml", "- [1, 1]\n- [14, 7, 1.57]\n")
    for name in ("shift.gif", "waits.png"):
        flags = "-n", 2, "--minutes", 0.1, "--stations", stations, "-o", name
        assert xstar(*SHORT, *flags).code == 0
    with Image.open("shift.gif") as film, Image.open("waits.png") as waits:
        assert film.n_frames > 10
        assert waits.width == 1000


@pytest.mark.slow
def test_the_manuals_examples_run_and_it_names_every_measure(xstar, tmp_path):
    (tmp_path / "xstar_ros").symlink_to(ROOT / "xstar_ros")
    exec(*blocks("simulate.md", "python"), {})
    for line in blocks("simulate.md", "sh")[0].splitlines():
        code, out, _ = xstar(*shlex.split(line)[1:], "--json")
        assert code == 0
    assert json.loads(out).keys() <= set(re.findall(r"`(\w+)`", page("simulate.md")))


def test_a_contact_is_a_failure(xstar, monkeypatch):
    monkeypatch.setattr(Driver, "command", lambda *_: Velocity(1.0, 0.0))
    code, out, err = xstar(*SHORT, "-n", 1, "--json")
    assert (code, json.loads(out)["contact"]) == (1, True)
    assert "robot0 touched a wall at (" in err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "-n/--robots --robots-file is required"),
        ("-n 0", "--robots must be from 1"),
        ("-n 900", "room for only about"),
        ("-n 2 --minutes nan", "--minutes must be from"),
        ("-n 2 --dwell -1", "--dwell must be from"),
        ("-n 2 --pose-error 5", "--pose-error must be from"),
        ("-n 2 --max-speed 3", "--max-speed must be from"),
        ("-n 2 --stations 1", "at least 2"),
        ("-n 2 --stations 900", "stations"),
        ("-n 2 --stations absent.yaml", "absent.yaml"),
        ("-n 2 --robot-radius 2", "no place that is 2.10 m clear"),
        ("-n 2 --cell-size 0.1", "--cell-size"),
        ("-n 2 -o shift.mp4", "must end in"),
        ("-n 2 -o absent/shift.png", "absent"),
    ],
)
def test_bad_input_is_named_before_the_shift_begins(xstar, flags, cause):
    assert cause in xstar(*SHORT, *flags.split()).failure(2)
