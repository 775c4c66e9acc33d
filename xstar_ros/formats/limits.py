"""How much a file may hold. Readers refuse more before they allocate it."""

from xstar_ros.formats.errors import FileError, FilePath
from xstar_ros.world.occupancy import InvalidMap, check_size

MAX_IMAGE_MB = 1024
MAX_TEXT_MB = 256
MAX_YAML_MB = 32
MAX_YAML_VALUES = 3_000_000
MAX_YAML_DEPTH = 32
MAX_SCENARIO_ROWS = 1_000_000


def check_image_size(path: FilePath, width: int, height: int) -> None:
    """Refuse a declared size in pixels that is empty or over the limit."""
    try:
        check_size(width, height)
    except InvalidMap as error:
        raise FileError(path, str(error)) from None
