"""Loads, and runs once, what a first click needs."""

import pkgutil
from importlib import import_module
from pathlib import Path

import numpy as np

from .decode import s2d, shapes
from .fit.bind.skin import lip_blur
from .fit.detect import search
from .fit.detect.views import Figure
from .motion.generate import from_label
from .motion.models import gan
from .motion.motion import Length
from .template.head import load_template


def warm_up() -> None:
    for module in pkgutil.walk_packages([str(Path(__file__).parent)], f"{__package__}."):
        import_module(module.name)
    head = load_template()
    search.find_face(Figure.of(head.points, head.triangles))
    _ = head.stiffness, head.sides, lip_blur(), shapes.arkit_offsets(True)
    s2d.decode(from_label.labelled(gan.load(), "happy", Length(60, 24, True), np.random.default_rng(0)), invented=True)
