"""Loads, and runs once, what a first click needs."""

import numpy as np

from . import template
from .decode import s2d
from .fit import search
from .fit.bind_skin import lip_blur
from .fit.looks import Figure
from .motion import gan, takes
from .motion.motion import Length


def warm_up() -> None:
    head = template.load()
    search.find_face(Figure.of(head.points, head.triangles))
    _ = head.bending, head.sides, lip_blur()
    s2d.decode(takes.labelled(gan.load(), "happy", Length(8, 24, True), np.random.default_rng(0)), invented=True)
