"""What has been read of one face in a photograph."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, unit
from ..faces import space
from ..template import landmarks as lm
from ..template.head import load_template
from .crop import CROP, MIDDLE_METRES, Place
from .laying import Laid

SETTLED_PIXELS = 7.0
"""A crop whose middle would move less than this frames its face."""
_LOWEST_CHIN_PIXELS = 57


@dataclass(frozen=True)
class Face:
    place: Place
    normals: Array
    """(128, 128, 3) in the crop: x right, y up, z to the viewer."""
    mask: Array
    """(128, 128) from 0 to 1."""
    fitted_template: Laid
    """In the crop."""
    gaze: Array
    """(2,) metres by which the pupils have moved along X and Z."""
    logit: float
    spread: float
    """How unsure its landmarks are, in pixels of the crop."""

    def framed(self) -> Place:
        """The crop in which it lies as the network knows faces."""
        landmarks, zoom = self.fitted_template.landmarks, self.fitted_template.scale * CROP.pixel
        across = unit(landmarks[lm.LEFT_EYE].mean(axis=0) - landmarks[lm.RIGHT_EYE].mean(axis=0))
        middle = 0.75 * landmarks[17:].mean(axis=0) + 0.25 * landmarks[:17].mean(axis=0)
        middle += np.array([across[1], -across[0]]) * MIDDLE_METRES * self.fitted_template.scale
        # An open jaw must not hang out of the crop.
        down = np.array([-across[1], across[0]])
        middle += down * np.clip(
            (landmarks[lm.CHIN] - middle) @ down - _LOWEST_CHIN_PIXELS * zoom, 0, SETTLED_PIXELS * zoom
        )
        return Place(
            self.place.in_picture(middle), self.place.zoom * zoom, self.place.roll + np.arctan2(across[1], across[0])
        )

    def motion(self) -> Array:
        """(93, 3) its expression, as offsets of the template's landmarks."""
        motion = space.with_jaw(
            space.expression_of(self.fitted_template.weights)[None, load_template().landmark_nodes[: lm.ON_SKIN]]
        )[0]
        motion[lm.PUPILS, ::2] = self.gaze
        return motion
