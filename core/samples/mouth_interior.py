"""Where to cut a sealed mouth, and what to put behind it. Everything is in the template's frame."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ..arrays import Array, ramp
from ..geometry.raster import Window, rasterize
from ..template import landmarks as lm
from ..template.openings import Opening, depth_at
from . import realistic
from .realistic import SamplePart

_HUMAN_WIDTH = 0.046
_HUMAN_CHIN_METRES = 0.03
"""What a person's mouth needs below its lips."""
_GROOVE_SEARCH_METRES, _LIP_METRES, _HAIRLINE_METRES = 0.003, 0.0035, 0.00004
_COLUMNS = 41
_BAG = np.array(
    [(2, 1, 0.15), (5, 1.03, 2), (6.5, 1.12, 12), (9, 1.25, 19), (28, 1.45, 21), (56, 1.3, 17), (66, 0.5, 6)]
) * (0.001, 1, 0.001)
"""Its loops on a person: how far behind the lips, how many times as wide, and half of the height."""


@dataclass(frozen=True)
class Interior:
    line: Array
    """(41, 3) where the lips meet, from corner to corner."""
    depth: Array
    window: Window
    """The skin from the front."""

    @classmethod
    def of(cls, points: Array, triangles: Array, landmarks: Array) -> "Interior":
        """The line of the landmarks, drawn into the groove between the lips where there is one."""
        lips = Opening.of(landmarks, lm.LIPS)
        window = Window(lips.centre[0], lips.centre[2], lips.width / 130, 300, 260)
        depth = rasterize(points, triangles, window)[1]
        x = np.linspace(landmarks[[48, 60], 0].mean(), landmarks[[54, 64], 0].mean(), _COLUMNS)
        z = np.interp(x, lips.upper[:, 0], (lips.upper + lips.lower)[:, 2] / 2)
        shifts = np.linspace(-1, 1, 25) * _GROOVE_SEARCH_METRES

        def read(by: float) -> Array:
            return np.minimum(depth_at(depth, np.column_stack([x, x, z + by]), window), 0.1)

        groove = np.array([read(by) - (read(by + 0.002) + read(by - 0.002)) / 2 - 20 * by**2 for by in shifts])
        best = shifts[ndimage.gaussian_filter1d(groove, 2, axis=1).argmax(axis=0)]
        z = ndimage.gaussian_filter1d(z + ndimage.median_filter(best, 7, mode="nearest"), 1.5, mode="nearest")
        return cls(np.column_stack([x, ndimage.median_filter(read(0), 5, mode="nearest"), z]), depth, window)

    @property
    def size(self) -> float:
        """Of the mouth, as a multiple of a person's. A small chin has room for less."""
        middle = self.line[_COLUMNS // 2]
        below = np.linspace(0, 0.06, 61)
        on_the_chin = depth_at(self.depth, middle - np.outer(below, (0, 0, 1)), self.window) < middle[1] + 0.04
        room = below[np.argmin(np.append(on_the_chin[:-1], False))]
        return float(np.clip(min(np.ptp(self.line[:, 0]) / _HUMAN_WIDTH, room / _HUMAN_CHIN_METRES), 0.2, 2.0))

    def straightened(self, points: Array) -> Array:
        """(K, 3) across the mouth from -1 to 1, and the depth behind and the height over its line in metres."""
        x = self.line[:, 0]
        on_line = np.column_stack([np.interp(points[:, 0], x, self.line[:, axis]) for axis in (1, 2)])
        return np.column_stack([2 * (points[:, 0] - x.mean()) / np.ptp(x), points[:, 1:] - on_line])

    def _behind(self, points: Array, margin: Array | float) -> Array:
        """(K,) how far back points must go to be this far under the skin; 0 beside the face."""
        depth = depth_at(self.depth, points, self.window)
        return np.where(depth < self.line[:, 1].max() + 0.04, depth + margin - points[:, 1], 0).clip(0)

    def parted(self, rim: Array, side: Array) -> Array:
        """(K, 3) the edge of the cut, a hair's breadth up for a `side` of 1 and down for -1."""
        return rim + np.outer(side, (0, 0, _HAIRLINE_METRES))

    def bag(self, rim: Array, side: Array) -> Array:
        """(L, K, 3) loops behind the (K, 3) edge of the cut."""
        across, middle = self.straightened(rim)[:, 0].clip(-1, 1), self.line[_COLUMNS // 2]
        fullness, loops = side * (1 - across**4) ** 0.5, []
        for back, wide, tall in _BAG:
            level = ramp(back, 0.008, 0.05)
            loop = (
                rim
                + (middle - rim) * (1 - wide, level, level)
                + self.size * np.column_stack([0 * across, 0 * across + back, tall * fullness])
            )
            loop[:, 1] += self._behind(loop, min(back, _LIP_METRES) * self.size)
            loops.append(loop)
        return np.array(loops)

    def parts(self, with_tongue: bool) -> dict[str, SamplePart]:
        """Teeth with their gums, and a tongue, by name."""
        edge = np.outer(np.linspace(-0.5, 0.5, 5), (_HUMAN_WIDTH, 0, 0))
        human, middle = Opening(edge, edge), self.line[_COLUMNS // 2]
        pieces = {
            "Upper Teeth": realistic.teeth(human, upper=True),
            "Lower Teeth": realistic.teeth(human, upper=False),
        }
        pieces |= {"Tongue": realistic.tongue(human)} if with_tongue else {}
        placed = {name: middle + self.size * piece.points for name, piece in pieces.items()}
        front = np.vstack([points[points[:, 1] < middle[1] + 0.03 * self.size] for points in placed.values()])
        back = float(np.percentile(self._behind(front, 1.6 * _LIP_METRES * self.size), 97))
        return {name: replace(piece, points=placed[name] + (0, back, 0)) for name, piece in pieces.items()}
