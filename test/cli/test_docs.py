"""The manual's examples run, and its tables agree with the code."""

import inspect
import re
import shlex

import pytest

import xstar_ros
from xstar_ros.cli.main import main
from xstar_ros.formats import limits
from xstar_ros.world.map.occupancy import MAX_PIXELS, MAX_SIDE

from ..formats.savings import saved
from .inputs import ROOT, WAREHOUSE


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(name, language):
    found = re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)
    assert found
    return found


def test_the_python_examples_run(capsys):
    exec("\n".join(blocks("python.md", "python")), {})
    assert "cannot get past each other" in capsys.readouterr().out


def test_the_python_keywords_are_listed_with_their_defaults():
    for name, parameter in inspect.signature(xstar_ros.plan).parameters.items():
        if parameter.kind is parameter.KEYWORD_ONLY:
            assert f"| `{name}` | `{parameter.default!r}` |" in page("python.md")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["command-line.md", "sites.md"])
def test_the_commands_run(xstar, tmp_path, name):
    for folder in ("examples", "xstar_ros"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    for line in "".join(blocks(name, "sh")).splitlines():
        assert xstar(*shlex.split(line)[1:]).code == 0, line


@pytest.mark.parametrize("command", ["solve", "plot"])
def test_every_flag_is_listed(capsys, command):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    in_help = set(re.findall(r"--[a-z-]+", capsys.readouterr().out))
    assert in_help - set(re.findall(r"--[a-z-]+", page("command-line.md"))) == set()


def test_the_example_files_solve(xstar, tmp_path):
    robots, instance = blocks("file-formats.md", "yaml")
    assert xstar("solve", WAREHOUSE[0], saved(tmp_path, "robots.yaml", robots)).code == 0
    assert xstar("solve", saved(tmp_path, "instance.yaml", instance)).code == 0


def test_every_limit_is_listed():
    listed = re.findall(r"\d+", page("file-formats.md").split("## Limits")[1].replace(",", ""))
    values = {value for name, value in vars(limits).items() if name.startswith("MAX_")}
    assert set(map(int, listed)) - {255} == values | {MAX_PIXELS, MAX_SIDE}
