"""What sets one robot apart from the others."""

from dataclasses import asdict, dataclass

RANGES = {"radius": (0.001, 1000.0), "max_speed": (0.001, 1000.0), "priority": (0.001, 1000.0)}


@dataclass(frozen=True)
class Profile:
    """None stands for the fleet's own value. A bad one raises a ValueError that names it."""

    radius: float | None = None
    max_speed: float | None = None
    priority: float = 1.0
    """How much its time counts."""

    def __post_init__(self) -> None:
        for name, (low, high) in RANGES.items():
            if (value := getattr(self, name)) is not None and not low <= value <= high:
                raise ValueError(f"{name} must be from {low:g} to {high:g}, not {value:g}")

    def given(self) -> dict[str, float]:
        """The values that are not the defaults."""
        return {key: value for key, value in asdict(self).items() if value != getattr(Profile, key)}
