"""Which way up a camera says that its picture is."""

import re
import struct

import numpy as np

from ..arrays import Array

_ORIENTATION = 0x0112
# In a JPEG, a PNG, a WebP, and a TIFF, which is nothing else.
_START = re.compile(rb"(?:Exif\0\0|eXIf|EXIF.{4}|\A)(II\*\0|MM\0\*)", re.DOTALL)


def orientation(file: bytes) -> int:
    """EXIF's number from 1 to 8. It is 1, upright, if the file has none or a damaged one."""
    if not (found := _START.search(file)):
        return 1
    order, start = "<" if found[1].startswith(b"II") else ">", found.start(1)
    try:
        table = start + struct.unpack_from(f"{order}I", file, start + 4)[0]
        for index in range(struct.unpack_from(f"{order}H", file, table)[0]):
            tag, _, _, value = struct.unpack_from(f"{order}HHIH", file, table + 2 + 12 * index)
            if tag == _ORIENTATION:
                return value if 1 <= value <= 8 else 1
    except struct.error:
        pass
    return 1


def upright(pixels: Array, number: int) -> Array:
    """(H, W, ...) pixels, top row first, as a viewer shows them."""
    turned = np.rot90(pixels, (0, 0, 2, 2, 3, 3, 1, 1)[number - 1])
    return turned[:, ::-1] if number in (2, 4, 5, 7) else turned
