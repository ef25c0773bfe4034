"""A new source or writer is one class, with a script for what it invents."""

from dataclasses import dataclass

import mien
import numpy as np
from helpers import MM, lip_gap, moved, whole
from mien.core.motion.generate.script import Script
from mien.core.motion.motion import Motion
from mien.core.names import arkit
from mien.core.template.head import load_template
from mien.engine import checks, jobs, writers
from mien.engine.bake import bake
from mien.engine.sources.base import option
from mien.engine.sources.invented import Invented


@dataclass(frozen=True)
class Gaping(Script):
    width: float

    def motion(self, length, intensity, rng, neutral):
        return Motion.of_face(
            np.tile(load_template().arkit[arkit.INDEX["jawOpen"]] * self.width * intensity, (length.frames, 1, 1))
        )


@dataclass(frozen=True, kw_only=True)
class Gape(Invented):
    kind = title = "gape"
    width: float = option(lambda name, value: checks.number(name, value, 0, 1), 1.0)

    def script(self):
        return Gaping(self.width)


class Halved(writers.compact.Compact):
    name = "halved"

    def write(self, source, request):
        written = yield from super().write(source, request)
        for pairs in (pairs for layer in written.layers for pairs in layer.curves.values()):
            pairs[:, 1] /= 2
        return written


def test_they_bake_save_and_edit_with_no_other_change(head):
    rest = whole(head, [2])
    jobs.Job(bake.make_clip)([head], bake.Recipe(Gape(), 3), 1)
    wide = lip_gap(head, 2)
    mien.edit(head, "gape", width=0.5)
    assert 5 * MM < lip_gap(head, 2) < 0.6 * wide
    half = whole(head, [2])
    mien.edit(head, "gape", bake="halved")
    assert moved(whole(head, [2]), (rest + half) / 2) < 0.1 * MM
