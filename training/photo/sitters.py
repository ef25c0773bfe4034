"""The real photographs, each with the template laid on it so that it can lend its skin to a render."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from PIL import Image
from scipy import ndimage

from ...core.arrays import Array, length, ramp
from ...core.faces import space
from ...core.photo.laying import Laid, lay
from ...core.template.head import load_template
from ..paths import DATA

PEOPLE = 102
_HELD_OUT_EVERY = 9


@dataclass(frozen=True)
class Sitter:
    """One photograph."""

    colours: Array
    """(384, 384, 3) from 0 to 1."""
    fitted_template: Laid
    is_smiling: bool

    @cached_property
    def cover(self) -> Array:
        """(384, 384) from 1 on the person to 0 on the studio's wall."""
        y, x = np.indices(self.colours.shape[:2]) / len(self.colours) - 0.5
        terms, wall = np.dstack([x * 0 + 1, x, y, x * x, y * y, x * y]), (np.abs(x) > 0.36) & (y < 0.25)
        for _ in range(3):
            fit = np.linalg.lstsq(terms[wall][::7], self.colours[wall][::7], rcond=None)[0]
            off = length(self.colours - terms @ fit)
            wall = off < 0.05
        inside = ndimage.binary_erosion(ndimage.binary_fill_holes(off > 0.1), iterations=2)
        return np.maximum(ramp(off, 0.07, 0.2), inside).astype(np.float32)

    @cached_property
    def skin(self) -> Array:
        """(384, 384, 4) the colours, carried on past the person's outline, and the log brightness of fine lines."""
        nearest = ndimage.distance_transform_edt(ndimage.minimum_filter(self.cover, 3) < 0.9, return_indices=True)[1]
        colours = self.colours[tuple(nearest)]
        bright = np.log(colours.mean(axis=2) + 0.05)
        lines = 0.1 * np.tanh((ndimage.gaussian_filter(bright, 0.8) - ndimage.gaussian_filter(bright, 3)) / 0.1)
        return np.dstack([colours, lines]).astype(np.float32)

    @cached_property
    def pixels(self) -> Array:
        return self.fitted_template.pixels()


@cache
def sitters(held_out: bool = False) -> list[Sitter]:
    """Each person at rest, then smiling. Every ninth person is held out."""
    data, count, result = np.load(DATA / "photos" / "london.npz"), len(load_template().identity), []
    is_identity = np.arange(len(space.modes())) < count
    for person in (each for each in range(PEOPLE) if (each % _HELD_OUT_EVERY == 0) == held_out):
        resting = lay(data["landmarks"][person], 0.0 * is_identity, 0.8 * is_identity)
        smiling = lay(data["landmarks"][PEOPLE + person], resting.weights, 0.8 * ~is_identity)
        for index, fitted_template in ((person, resting), (PEOPLE + person, smiling)):
            name = str(data["names"][index]).removesuffix(".jpg")
            with Image.open(DATA / "photos" / "london" / f"{name}.jpg") as picture:
                result.append(
                    Sitter(
                        np.asarray(picture.convert("RGB"), np.float32) / 255,
                        fitted_template,
                        fitted_template is smiling,
                    )
                )
    return result
