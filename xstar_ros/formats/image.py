"""Map images as 8-bit grey, converted as GraphicsMagick does it for Nav2."""

import io
import warnings
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from xstar_ros.formats.errors import FileError, FilePath
from xstar_ros.formats.files import read_bytes
from xstar_ros.formats.limits import MAX_IMAGE_MB, check_image_size
from xstar_ros.formats.pgm import decode_pgm, is_pgm

if TYPE_CHECKING:
    from PIL.Image import Image

Pixels = tuple[NDArray[np.uint8], NDArray[np.bool_] | None]

_FORMATS = ("PNG", "BMP", "PPM", "JPEG", "TIFF")
_LUMA = np.array([299, 587, 114], dtype=np.int32)  # Rec. 601, in thousandths.
_STRIP_PIXELS = 2**20


def read_image(path: FilePath) -> Pixels:
    """Return the greys, top row first, and which pixels are not opaque (None without alpha)."""
    data = read_bytes(path, MAX_IMAGE_MB)
    if not data:
        raise FileError(path, "is empty")
    if is_pgm(data):
        return decode_pgm(path, data), None

    import PIL.Image

    # The project's own limit, checked before decoding, stands in for Pillow's lower one.
    pillow_limit, PIL.Image.MAX_IMAGE_PIXELS = PIL.Image.MAX_IMAGE_PIXELS, None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            image = PIL.Image.open(io.BytesIO(data), formats=_FORMATS)
            check_image_size(path, *image.size)
            if image.mode == "F":
                raise FileError(path, "has floating-point pixels; save it with 8 or 16 bits")
            image.load()
            return _pixels(image)
    except FileError:
        raise
    except PIL.UnidentifiedImageError:
        raise FileError(path, "is not a whole PGM, PNG, BMP, JPEG or TIFF image") from None
    except Exception as error:  # Pillow's decoders raise many types on damaged data.
        raise FileError(path, f"the image is cut off or damaged ({error})") from None
    finally:
        PIL.Image.MAX_IMAGE_PIXELS = pillow_limit


def _pixels(image: "Image") -> Pixels:
    clear_key = image.info.get("transparency")
    if image.mode.startswith("I"):
        deep = np.asarray(image)
        grey = (deep // 257).clip(0, 255).astype(np.uint8)
        return grey, None if clear_key is None else deep == clear_key
    if image.mode in ("1", "L") and clear_key is None:
        return np.asarray(image.convert("L")), None
    width, height = image.size
    grey, clear = np.empty((height, width), np.uint8), np.empty((height, width), bool)
    rows = max(1, _STRIP_PIXELS // width)
    for top in range(0, height, rows):
        strip = np.asarray(image.crop((0, top, width, min(top + rows, height))).convert("RGBA"))
        # Round to 16 bits, then truncate to 8. Pillow's own grey is often one lighter.
        grey[top : top + rows] = (strip[..., :3] @ _LUMA * 257 + 500) // 257_000
        clear[top : top + rows] = strip[..., 3] < 255
    return grey, clear
