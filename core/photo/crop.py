"""The part of a photograph that is read."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..geometry.raster import Window

CROP = Window(0.0, -0.028, 0.00145, 128, 128)
"""What the network sees of a face in the template's frame."""
MIDDLE_METRES = 0.012
"""How far the middle of the crop lies above that of the landmarks."""
TO_PICTURE = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]], np.float32)
"""Takes directions from the template's axes to x right, y up, z to the viewer."""


@dataclass(frozen=True)
class Place:
    """Where the reader's crop lies in a picture. Pixel centres are at halves."""

    centre: Array
    """(2,) column and row."""
    zoom: float
    """Pixels of the picture in one of the crop."""
    roll: float

    @property
    def axes(self) -> Array:
        """(2, 2) whose rows are a step along and a step down in the crop."""
        cos, sin = self.zoom * np.cos(self.roll), self.zoom * np.sin(self.roll)
        return np.array([[cos, sin], [-sin, cos]])

    def in_picture(self, pixels: Array) -> Array:
        """From (..., 2) columns and rows of the crop."""
        return (pixels - CROP.width / 2) @ self.axes + self.centre

    def enlarged(self, times: float) -> "Place":
        """In a larger version of the picture."""
        return Place(self.centre * times, self.zoom * times, self.roll)

    def is_at(self, other: "Place") -> bool:
        return bool(np.linalg.norm(self.centre - other.centre) < 0.3 * CROP.width * max(self.zoom, other.zoom))
