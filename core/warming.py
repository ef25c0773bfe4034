"""Loads, and runs once, what a first click needs."""

import pkgutil
from importlib import import_module
from pathlib import Path

import numpy as np

from . import template
from .decode import s2d, shapes
from .fit import search
from .fit.bind_skin import lip_blur
from .fit.looks import Figure
from .motion import gan, takes
from .motion.motion import Length


def warm_up() -> None:
    for module in pkgutil.walk_packages([str(Path(__file__).parent)], f"{__package__}."):
        import_module(module.name)
    head = template.load()
    search.find_face(Figure.of(head.points, head.triangles))
    _ = head.stiffness, head.sides, lip_blur(), shapes.arkit_offsets(True)
    s2d.decode(takes.labelled(gan.load(), "happy", Length(60, 24, True), np.random.default_rng(0)), invented=True)
