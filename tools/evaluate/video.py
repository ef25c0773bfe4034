"""Capture against the true weights of two renderings, beside the tracker's own scores; and Match Photo on them."""

import numpy as np

from ...core.arrays import Array, length
from ...core.names import arkit
from ...core.photo import reading
from ...core.template import landmarks as lm
from ...core.template.head import load_template
from ...core.tracker import portrait, take
from ...engine import jobs
from ...engine.sources import filming
from ...scene import videos
from ...training.paths import DATA
from . import table

_RENDERINGS = ("rendered_man", "rendered_woman")
_SHAPES = ("jawOpen", "mouthSmile", "eyeBlink")
_EVERY = 20


def _truth(name: str) -> tuple[Array, Array]:
    """Return (F, 52) weights and (F, 3) turns."""
    stored = np.load(DATA / "video" / f"{name}.npz")
    weights = np.zeros((len(stored["weights"]), len(arkit.NAMES)))
    weights[:, [arkit.INDEX[str(each)] for each in stored["names"]]] = stored["weights"]
    return weights, stored["turn"]


def _alike(ours: Array, true: Array) -> Array:
    return np.array([np.corrcoef(*pair)[0, 1] for pair in zip(ours.T, true.T, strict=True)])


def correlations(name: str) -> tuple[Array, Array, Array]:
    """Return (3,) for jaw, smile and blink of Mien and of the raw scores, and (3,) for the axes of the head."""
    video = videos.of_path(DATA / "video" / f"{name}.mp4")
    tracked = jobs.run(filming.tracked(video, None))
    count = len(tracked.measured.found)
    measured = take.trusted(tracked.measured, tracked.rate)
    solved = take.solved(measured, tracked.rate, np.zeros(count), np.arange(float(count)))
    weights, turn = _truth(name)
    sides = np.array([[shape.startswith(stem) for stem in _SHAPES] for shape in arkit.NAMES])
    ours, raw = (_alike(each @ sides, weights @ sides) for each in (solved.weights, measured.scores))
    return ours, raw, _alike(solved.turn, turn)


def report() -> None:
    rows = {}
    for name in _RENDERINGS:
        ours, raw, turn = correlations(name)
        rows[name] = [*(f"{own:.2f} ({theirs:.2f})" for own, theirs in zip(ours, raw, strict=True)), *turn]
    table.show("Mien (the raw scores)", ["Jaw", "Smile", "Blink", "Nod", "Tilt", "Turn"], rows)


def report_portraits() -> None:
    """Single frames, read with no rest to compare them to."""
    rows: dict[str, list[float]] = {
        "Match Photo: both": [],
        "The tracker": [],
        "The network for photographs": [],
        "Not moving": [],
    }
    for name in _RENDERINGS:
        true = np.tensordot(_truth(name)[0][::_EVERY], load_template().arkit, 1)
        video = videos.of_path(DATA / "video" / f"{name}.mp4")
        read = []
        with videos.opened(video) as reader:
            for frame in video.frames[::_EVERY]:
                colours = reader.picture(frame)[..., :3] / np.float32(255)
                face = reading.find(colours)[0]
                alone = portrait.tracked(colours, face.place)
                assert alone is not None
                read.append((portrait.motion(colours, face), alone, face.motion(), 0 * true[0]))
        for row, made in zip(rows.values(), np.swapaxes(read, 0, 1), strict=True):
            ours, theirs = (each[:, lm.BROWS[0] : lm.PUBLIC] for each in (made, true))
            row += [1000 * length(ours - theirs).mean(), np.sum(ours * theirs) / np.sum(theirs**2)]
    table.show("", [f"{name}: {kind}" for name in _RENDERINGS for kind in ("error, mm", "size")], rows)
