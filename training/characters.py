"""Reads characters with their artists' keys, and registers them with the product's own fitter.

Only the two in TRAINING may be trained on. The others measure.
"""

import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..core.arrays import Array, length
from ..core.fit import pipeline
from ..core.fit.anatomy.anatomy import Model
from ..core.fit.anatomy.parts import Role
from ..core.geometry.align import transform
from ..core.geometry.surface import Anchors
from ..core.template import landmarks as lm
from ..core.template.head import load_template
from ..core.template.local_scale import local_scale
from .paths import DATA, remembered
from .spaces import carry, smoothed

if TYPE_CHECKING:
    from bpy.types import Object

TRAINING = ("vitruvian", "makehuman")
UNSEEN = ("rocketbox-male", "valid-female")


def open_meshes(folder: Path) -> list["Object"]:
    """Open the character in a folder with a `head.json`, alone and unanimated, and return its visible meshes."""
    import bpy

    bpy.ops.wm.read_factory_settings(use_empty=True)
    path = folder / json.loads((folder / "head.json").read_text())["file"]
    if path.suffix == ".blend":
        with bpy.data.libraries.load(str(path)) as (stored, wanted):
            wanted.objects = stored.objects
        for obj in wanted.objects:
            bpy.context.collection.objects.link(obj)
    else:
        (bpy.ops.import_scene.fbx if path.suffix == ".fbx" else bpy.ops.import_scene.gltf)(filepath=str(path))
    bpy.data.batch_remove(list(bpy.data.actions))
    bpy.context.view_layer.update()
    return [obj for obj in bpy.context.scene.objects if obj.type == "MESH" and obj.visible_get()]


def _read(name: str) -> dict[str, Array]:
    import bpy

    folder = DATA / "heads" / name
    spec = json.loads((folder / "head.json").read_text())
    meshes = open_meshes(folder)
    blocks = [block for obj in meshes if obj.data.shape_keys for block in obj.data.shape_keys.key_blocks[1:]]

    def shown(active: list[str]) -> Array:
        for block in blocks:
            block.value = block.name in active
        graph, pieces = bpy.context.evaluated_depsgraph_get(), []
        for obj in (obj.evaluated_get(graph) for obj in meshes):
            local = np.empty((len(obj.data.vertices), 3), np.float32)
            obj.data.vertices.foreach_get("co", local.ravel())
            pieces.append(transform(np.array(obj.matrix_world), local))
        return np.concatenate(pieces).astype(np.float32)

    counts = [len(obj.data.vertices) for obj in meshes]
    names = sorted({block.name for block in blocks})
    rest = shown([])
    triangles = [
        np.array([t.vertices for t in obj.data.loop_triangles]) + sum(counts[:i]) for i, obj in enumerate(meshes)
    ]
    return {
        "points": rest,
        "triangles": np.concatenate(triangles),
        "owner": np.repeat(np.arange(len(meshes)), counts),
        "names": np.array(["blink", *names]),
        "keys": np.stack([shown(active) - rest for active in [spec["truth"]["blink"], *([n] for n in names)]]),
    }


def registered(name: str) -> dict[str, Array]:
    """A character in the template's frame: `points`, `triangles`, `roles`, `keys` (the first is a blink),
    their `names`, where the template lies on it (`corners`, `weights`) and its shape there (`fitted_template`)."""

    def make() -> dict[str, Array]:
        data = remembered(f"read-{name}", lambda: _read(name))
        points, triangles, pinned = data["points"].astype(float), data["triangles"], np.zeros(lm.PUBLIC, bool)
        sighting = pipeline.locate(Model.of(points, triangles).figure(), np.full((lm.PUBLIC, 3), np.nan))
        sighting, body = pipeline.survey(replace(Model.of(points, triangles), owner=data["owner"]), sighting, pinned)
        fitted, anchors = pipeline.lay_template(body, pinned)
        return data | {
            "points": transform(sighting.frame, points).astype(np.float32),
            "keys": (data["keys"] @ sighting.frame[:3, :3].T).astype(np.float32),
            "roles": body.roles[body.welded.merged_into],
            "corners": anchors.corners,
            "weights": anchors.weights,
            "laid": fitted.nodes,
        }

    return remembered(f"character-{name}", make)


def keys_on_template(name: str, chosen: list[str] | None = None) -> Array:
    """(K, nodes, 3) all or chosen keys, at the template's scale, if they move the face by over a millimetre."""
    data, head = registered(name), load_template()
    anchors = Anchors(data["corners"], data["weights"])
    jaw = data["roles"] == Role.LOWER_TEETH
    if not jaw.any():
        jaw = length(data["points"] - data["laid"][head.landmark_nodes[lm.CHIN]]) < 0.025
    keys = data["keys"] if chosen is None else data["keys"][[list(data["names"]).index(key) for key in chosen]]
    keys = smoothed(head, carry(head, anchors, data["points"], keys, jaw), ~head.outer, passes=30)
    keys /= local_scale(head, data["laid"][head.landmark_nodes[: lm.PUBLIC]])
    return keys[length(keys[:, head.face]).max(axis=1) > 0.001]
