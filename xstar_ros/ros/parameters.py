"""Declare a node's parameters from a frozen dataclass, with descriptions and ranges."""

import dataclasses
import re
from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.exceptions import ParameterException
from rclpy.node import Node

from xstar_ros.ros.spin import StartupError

T = TypeVar("T")

MAX_NAME_LENGTH = 100


def parameter(
    default: T,
    description: str,
    *,
    within: tuple[float, float] | None = None,
    choices: Sequence[str] = (),
    fixed: bool = False,
) -> T:
    """A dataclass field for `Parameters`. A `fixed` one is read at start-up only.

    The default's type is the parameter's: bool, int, float, str or a tuple of str.
    """
    metadata = {"description": description, "within": within, "choices": choices, "fixed": fixed}
    return dataclasses.field(default=default, metadata=metadata)


class Parameters(Generic[T]):
    """The live values of a dataclass of `parameter` fields.

    A value of the wrong type or out of range, or one for which the dataclass raises `ValueError`,
    is a `StartupError` at start-up and a refused change later. `on_change` may refuse likewise.
    """

    def __init__(
        self, node: Node, schema: type[T], on_change: Callable[[T], None] = lambda _: None
    ) -> None:
        self._fields = {field.name: field for field in dataclasses.fields(schema)}  # type: ignore[arg-type]
        self._on_change = on_change
        try:
            self._values = {name: _declare(node, field) for name, field in self._fields.items()}
            self.current: T = schema(**self._values)
        except (ParameterException, ValueError) as error:
            raise StartupError(str(error)) from error
        node.add_on_set_parameters_callback(self._set)

    def _set(self, changes: list[Any]) -> SetParametersResult:
        if not any(change.name in self._fields for change in changes):
            return SetParametersResult(successful=True)
        values = dict(self._values)
        try:
            for change in changes:
                if change.name in self._fields:
                    if change.value is None:
                        raise ValueError(f"{change.name} cannot be deleted")
                    values[change.name] = _checked(self._fields[change.name], change.value)
            changed = type(self.current)(**values)
            self._on_change(changed)
        except (ValueError, StartupError) as error:
            return SetParametersResult(successful=False, reason=str(error))
        self._values, self.current = values, changed
        return SetParametersResult(successful=True)


def check_robot_names(names: Sequence[str]) -> None:
    """Raise `ValueError` for a name that cannot be part of a topic name, or is given twice."""
    seen = set()
    for name in names:
        if not re.fullmatch(r"(?!.*__)[A-Za-z_][A-Za-z0-9_]*", name) or len(name) > MAX_NAME_LENGTH:
            raise ValueError(
                f"robot name {name!r} cannot be part of a topic name: use at most "
                f"{MAX_NAME_LENGTH} letters, digits and single underscores, and no digit first"
            )
        if name in seen:
            raise ValueError(f"robot name {name!r} is given twice")
        seen.add(name)


def _declare(node: Node, field: dataclasses.Field[Any]) -> Any:
    default: Any = field.default
    about = field.metadata
    # Dynamic typing lets `5` stand for `5.0`, and leaves every type error to `_checked`.
    descriptor = ParameterDescriptor(
        description=about["description"], read_only=about["fixed"], dynamic_typing=True
    )
    if about["choices"]:
        descriptor.additional_constraints = "One of: " + ", ".join(about["choices"])
    if about["within"]:
        low, high = map(type(default), about["within"])
        if isinstance(default, float):
            descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
        else:
            descriptor.integer_range = [IntegerRange(from_value=low, to_value=high, step=1)]
    initial: Any = list(default) if isinstance(default, tuple) else default
    try:
        return _checked(field, node.declare_parameter(field.name, initial, descriptor).value)
    except ParameterException as error:
        if about["within"]:
            raise ValueError(f"{field.name} must be between {low} and {high}") from error
        raise


def _checked(field: dataclasses.Field[Any], value: Any) -> Any:
    kind, within, choices = type(field.default), field.metadata["within"], field.metadata["choices"]
    if kind is tuple:
        return _strings(field.name, value)
    if kind is float and type(value) is int:
        value = float(value)
    if type(value) is not kind:
        wanted = {bool: "true or false", int: "a whole number", float: "a number"}.get(kind, "text")
        raise ValueError(f"{field.name} must be {wanted}, not {value!r}")
    if within and not within[0] <= value <= within[1]:
        raise ValueError(f"{field.name} must be between {within[0]} and {within[1]}, not {value}")
    if choices and value not in choices:
        raise ValueError(f"{field.name} must be one of {', '.join(choices)}, not {value!r}")
    return value


def _strings(name: str, value: Any) -> tuple[str, ...]:
    """Read a list of names. ROS hands over `[]` as no value, and `a,b` as one string."""
    if value is None:
        return ()
    if isinstance(value, str):
        return tuple(value.replace(",", " ").split())
    if not isinstance(value, list) or not all(isinstance(item, str) for item in value):
        shown = list(value) if isinstance(value, Sequence) else value
        raise ValueError(f"{name} must be a list of names, not {shown!r}")
    return tuple(value)
