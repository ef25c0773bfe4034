"""The bakes onto a character's own keys and bones, beside the frames bake."""

import numpy as np

from ...api import calls as mien
from ...core.arrays import Array
from ...core.names.labels import EMOTIONS
from ...engine.clips import clip
from ...scene import meshes, nla
from ...training.paths import DATA
from .. import studio
from . import table


def report() -> None:
    """Over the seven emotions, 60 frames each, on Rocketbox."""
    studio.clear()
    head, rows = mien.fit(studio.open_character(DATA / "heads" / "rocketbox-male")).head, dict[str, list[list[float]]]()

    def played() -> Array:
        with meshes.visiting_frames() as scene, meshes.probe([head]) as probe:
            shown = [scene.frame_set(frame) or probe.world()[0] for frame in range(0, 61, 3)]
        return (np.array(shown) - shown[0]).ravel()

    for name in EMOTIONS:
        mien.generate(head, name)
        wanted = played()
        for bake in ("rig", "bones", "controls"):
            mien.edit(head, bake=bake)
            made, curves = played(), nla.curves_of(clip.find(head, None).strips)
            cosine = made @ wanted / np.linalg.norm(made) / np.linalg.norm(wanted)
            rows.setdefault(bake, []).append([cosine, len(curves), sum(len(each.keyframe_points) for each in curves)])
        mien.remove(head)
    table.show(
        "Bake",
        ["Mean cosine", "Least", "Curves, at most", "Keyframes, at most"],
        {
            n: [np.mean(r, axis=0)[0], np.min(r, axis=0)[0], *(f"{x:.0f}" for x in np.max(r, axis=0)[1:])]
            for n, r in rows.items()
        },
    )
