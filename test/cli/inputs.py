"""The example files, as arguments."""

from ..formats.savings import EXAMPLES

ROOT = EXAMPLES.parent
ROOMS = (EXAMPLES / "rooms.map", EXAMPLES / "rooms.scen")
SIDING = EXAMPLES / "siding.yaml"
OFFICE = EXAMPLES / "office.yaml"
WAREHOUSE = (ROOT / "xstar_ros" / "maps" / "warehouse.yaml", EXAMPLES / "robots.yaml")
