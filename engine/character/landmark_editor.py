"""Placing and dragging landmarks on a character's surface. The viewport only supplies the rays."""

from collections.abc import Sequence

import numpy as np
from mathutils.bvhtree import BVHTree

from ... import MienError
from ...core.arrays import length, unit
from ...core.template import landmarks as lm
from ...core.template.head import load_template
from ...scene import family, meshes
from ...scene.family import Selection
from ..clips import fit_record
from . import gather
from .character import load_character


class LandmarkEditor:
    """Holds (68, 3) world positions, NaN where unknown."""

    def __init__(self, selection: Selection, from_fit: bool) -> None:
        self.objects = family.chosen(selection)
        self.points = np.full((lm.PUBLIC, 3), np.nan)
        head = fit_record.head_of(self.objects[0]) if from_fit else None
        character = head and load_character(head)
        if from_fit and not character:
            raise MienError(f"'{self.objects[0].name}' has no fit, or was edited since. Click Fit, or Place Landmarks.")
        if character:
            self.objects, self.points = [character.head], character.landmarks()
        else:
            self.objects = list(dict.fromkeys([*self.objects, *family.relatives(self.objects)]))
        self.has_fit = bool(character)
        triangles = gather.joined_triangles(gather.read(self.objects))
        with meshes.probe(self.objects) as probe:
            self._surface = BVHTree.FromPolygons(np.vstack(probe.world()).tolist(), triangles.tolist())
        if character:
            right, left = (
                self.points[np.flatnonzero(side * load_template().landmarks[:, 0] > 1e-4)].mean(axis=0)
                for side in (-1, 1)
            )
            self._middle, self._across = (right + left) / 2, unit(left - right)

    def drop(self, index: int, origin: Sequence[float], direction: Sequence[float], mirror: bool = False) -> bool:
        """Put a landmark where a ray meets the surface, and with `mirror` its twin opposite. False if it misses."""
        hit = self._surface.ray_cast(origin, direction)[0]
        if hit is None:
            return False
        twin, point = lm.MIRROR[index], np.array(hit)
        if self.has_fit:
            # A ray through an open eye or mouth lands deep inside the head; the rim is what was meant.
            ray, size = unit(np.array(direction)), length(self.points[36] - self.points[45])
            if (point - self.points[index]) @ ray > 0.15 * size:
                point = np.array(self._surface.find_nearest(point - ((point - self.points[index]) @ ray) * ray)[0])
        self.points[index] = point
        if mirror and self.has_fit:
            opposite = point - (1 + (twin != index)) * ((point - self._middle) @ self._across) * self._across
            self.points[twin] = self._surface.find_nearest(opposite)[0]
        return True
