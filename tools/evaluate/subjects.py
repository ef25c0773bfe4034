"""Test characters as plain meshes in the template's frame, with their artists' keys as truth."""

from dataclasses import dataclass

import numpy as np
from bpy.types import Object

from ...core.arrays import Array, length
from ...core.geometry import mesh
from ...core.geometry.raster import rasterize
from ...core.geometry.surface import Anchors
from ...core.template.head import load_template
from ...core.template.openings import FRONT
from ...scene import keys, meshes, objects
from ...training import characters
from ...training.poses import UNSEEN_LABELS
from ...training.sources import gnm

# The same expressions in both rigs, by their artists' names.
EXPRESSIONS = {
    "rocketbox-male": {
        "open jaw": ["AK_25_JawOpen"],
        "smile": ["AK_44_MouthSmileLeft", "AK_45_MouthSmileRight"],
        "open smile": ["AK_44_MouthSmileLeft", "AK_45_MouthSmileRight", "AK_25_JawOpen"],
        "frown": ["AK_30_MouthFrownLeft", "AK_31_MouthFrownRight", "AK_01_BrowDownLeft", "AK_02_BrowDownRight"],
        "pucker": ["AK_38_MouthPucker"],
        "raised brows": ["AK_03_BrowInnerUp", "AK_04_BrowOuterUpLeft", "AK_05_BrowOuterUpRight"],
        "blink": ["AK_09_EyeBlinkLeft", "AK_10_EyeBlinkRight"],
    },
    "valid-female": {
        "open jaw": ["MouthOpen_h"],
        "smile": ["LsmileClose_h", "RsmileClose_h"],
        "open smile": ["LsmileOpen_h", "RsmileOpen_h", "MouthOpen_h"],
        "frown": ["LmouthSad_h", "RmouthSad_h", "LbrowDown_h", "RbrowDown_h"],
        "pucker": ["Kiss_h"],
        "raised brows": ["LbrowUp_h", "RbrowUp_h", "LLbrowUp_h", "RRbrowUp_h"],
        "blink": ["LeyeClose_h", "ReyeClose_h"],
    },
}


@dataclass(frozen=True)
class Subject:
    points: Array
    triangles: Array
    expressions: dict[str, Array]

    @classmethod
    def of(cls, name: str) -> "Subject":
        data = characters.registered(name)
        near = length(data["points"]) < 0.25
        kept, triangles = mesh.submesh(data["triangles"], near)

        def summed(wanted: list[str]) -> Array:
            chosen = [
                [str(key).endswith((f".{each}", f".t_{each}")) or key == each for key in data["names"]]
                for each in wanted
            ]
            if not np.any(chosen, axis=1).all():
                raise KeyError(f"{name} lacks one of {wanted}")
            return data["keys"][np.any(chosen, axis=0)].sum(axis=0)[kept]

        expressions = {label: summed(wanted) for label, wanted in EXPRESSIONS[name].items()}
        return cls(data["points"][kept], triangles, expressions)

    @classmethod
    def scanned(cls) -> "Subject":
        """GNM's mean head, with one held-out sample of some of the expressions that it learned from scans."""
        head = gnm()
        samples = dict(zip(head.extras["labels"], head.extras["samples"][:, -1], strict=True))
        labels = ("happy", "smile_wide", "stretch_face", "corners_down", "pucker", *UNSEEN_LABELS)
        return cls(head.points, head.triangles, {n: np.tensordot(samples[n], head.expressions, 1) for n in labels})

    def face(self) -> Anchors:
        """Points spread evenly over the face as seen from the front, from the chin to the forehead."""
        seen = rasterize(self.points, self.triangles, FRONT)[0][::3, ::3]
        corners = self.triangles[seen[seen >= 0]]
        x, y, z = self.points[corners].mean(axis=1).T
        corners = corners[(np.abs(x) < 0.065) & (y < 0.05) & (z > load_template().landmarks[:, 2].min()) & (z < 0.045)]
        return Anchors(corners, np.full(corners.shape, 1 / 3))

    def add(self, name: str, offsets: Array | float = 0.0, with_keys: bool = False) -> Object:
        obj = objects.from_arrays(name, self.points + offsets, self.triangles)
        if with_keys:
            keys.add(
                obj,
                list(self.expressions),
                np.arange(len(self.points)),
                np.stack(list(self.expressions.values()), axis=1),
            )
        return obj


def key_offsets(obj: Object) -> dict[str, Array]:
    return {
        block.name: meshes.read(block.points, "co", 3) - meshes.basis(obj)
        for block in obj.data.shape_keys.key_blocks[1:]
    }
