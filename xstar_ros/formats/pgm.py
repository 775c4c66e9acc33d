"""PGM images, the map saver's format. The Pillow of Ubuntu 22.04 reads only some kinds of them."""

import re

import numpy as np
from numpy.typing import NDArray

from xstar_ros.formats.errors import FileError, FilePath
from xstar_ros.formats.files import decode
from xstar_ros.formats.limits import check_image_size

_COMMENT = rb"#[^\r\n]*"
_NUMBER = rb"(?:\s|%b[\r\n])+([0-9]{1,18})" % _COMMENT
_HEADER = re.compile(rb"P[25]%b(?:%b)?\s" % (_NUMBER * 3, _COMMENT))
_MAX_HEADER_BYTES = 2**16


def is_pgm(data: bytes) -> bool:
    return data.startswith(b"P5") or decode(data[:64]).lstrip().startswith("P2")


def decode_pgm(path: FilePath, data: bytes) -> NDArray[np.uint8]:
    """Decode a plain or binary PGM of any depth to 8 bits, top row first."""
    if not data.startswith((b"P2", b"P5")):  # A plain one, as a text editor saved it.
        data = decode(data).lstrip().encode()
    header = _HEADER.match(data[:_MAX_HEADER_BYTES])
    if not header:
        raise FileError(path, "the PGM header is cut off or damaged")
    width, height, white = map(int, header.groups())
    check_image_size(path, width, height)
    if not 1 <= white <= 65535:
        raise FileError(path, f"the PGM's largest grey must be 1 to 65535, not {white}")
    count, start = width * height, header.end()
    if data.startswith(b"P2"):
        samples = _plain_samples(path, data[start:])[:count]
    else:
        dtype = np.dtype("u1" if white < 256 else ">u2")
        if data[start - 1 : start + 1] == b"\r\n" and len(data) > start + count * dtype.itemsize:
            start += 1  # A header written with CRLF.
        samples = np.frombuffer(
            data, dtype, min(count, (len(data) - start) // dtype.itemsize), start
        )
    if len(samples) < count:
        raise FileError(path, f"is cut off after {len(samples):,} of {count:,} pixels")
    if samples.max() > white:
        raise FileError(path, f"has a pixel above its largest grey of {white}")
    greys = (np.arange(white + 1) * 255 // white).astype(np.uint8)
    return np.asarray(greys[samples].reshape(height, width))


def _plain_samples(path: FilePath, body: bytes) -> NDArray[np.integer]:
    body = re.sub(_COMMENT, b"", body).strip()
    if re.search(rb"[^0-9\s]|[0-9]{10}", body):
        raise FileError(path, "has a pixel that is not a grey value")
    return np.fromstring(body, dtype=np.int32, sep=" ")
