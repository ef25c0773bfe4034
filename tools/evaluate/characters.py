"""Mien's ARKit keys beside those that an artist made for a character that it was not trained on."""

import numpy as np

from ...api import calls as mien
from ...core.arrays import Array
from ...core.geometry.align import transform
from ...core.geometry.raster import rasterize
from ...core.names import arkit
from ...core.template.openings import FRONT
from ...engine.character.character import load_character
from ...scene import keys, meshes
from ...training.paths import DATA
from .. import studio
from . import table


def cosines(name: str) -> dict[str, float]:
    """For each ARKit key, the cosine between the artist's offsets and Mien's, over what shows from the front."""
    head = max(studio.open_character(DATA / "heads" / name), key=lambda obj: len(keys.blocks(obj)))

    def read() -> dict[int | None, Array]:
        return {arkit.recognize(block.name): keys.offsets_of(head, block) for block in keys.blocks(head)[::-1]}

    theirs = read()
    keys.clear(head)
    mien.add_arkit_keys(head)
    to_face, triangles = load_character(head).head_member.to_face, meshes.triangles(head)  # type: ignore[union-attr]
    seen = rasterize(transform(to_face, meshes.basis(head)), triangles, FRONT)[0]
    found = {}
    for index, ours in read().items():
        a, b = (each[triangles[seen[seen >= 0]]].mean(axis=1) for each in (theirs.get(index, 0 * ours), ours))
        if index is not None and a.any():
            found[arkit.NAMES[index]] = float(np.vdot(a, b) / max(np.linalg.norm(a) * np.linalg.norm(b), 1e-20))
    return found


def report() -> None:
    found = cosines("rocketbox-male")
    groups = {"All": "", "Brows": "brow", "Eyes": "eye", "Jaw": "jaw", "Mouth": "mouth"}
    medians = [
        np.median([value for name, value in found.items() if name.startswith(start)]) for start in groups.values()
    ]
    table.show("Median cosine", list(groups), {"Rocketbox": list(map(float, medians))})
