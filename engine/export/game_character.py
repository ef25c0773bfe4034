"""Temporary copies of a character that hold only what a file can: meshes, morph targets, bones and transforms."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ...core.arrays import Array
from ...core.export.gltf import NodeName, split_transforms
from ...scene import changes, curves, exporters, family, flattening, keys
from .game_mesh import GameMesh
from .recording import REST_ROW, Recorded

_SHEAR = 1e-4
"""The cosine between two axes from which on a matrix is no product of a rotation and a scale."""
_WIDEST_SLIDER = 10
_FIELDS = {"translation": "location", "rotation": "rotation_quaternion", "scale": "scale"}


def _is_sheared(matrix: Array) -> bool:
    axes = matrix[:3, :3] / np.maximum(np.linalg.norm(matrix[:3, :3], axis=0), 1e-20)
    return bool(np.abs(np.triu(axes.T @ axes, 1)).max() > _SHEAR)


def _plain_rig(rig: Object) -> Object:
    """Return a copy whose bones have no constraints and simply hang from each other."""
    copy = changes.created(bpy.data.objects.new(rig.name, changes.created(rig.data.copy())))
    copy.data.animation_data_clear()
    copy.data.pose_position = "POSE"
    for bone in copy.data.bones:
        bone.use_inherit_rotation = bone.use_local_location = True
        bone.use_relative_parent = False
        bone.inherit_scale = "FULL"
        bone.bbone_segments = 1
    return copy


def _with_morph_targets(obj: Object, game_mesh: GameMesh) -> Object:
    copy = changes.created(bpy.data.objects.new(obj.name, game_mesh.mesh))
    game_mesh.mesh.vertices.foreach_set("co", game_mesh.basis.astype(np.float32).ravel())
    for index, slot in enumerate(obj.material_slots):
        if slot.link == "OBJECT" and index < len(copy.data.materials):
            copy.data.materials[index] = slot.material
    for morphs in game_mesh.morphs:
        blocks = keys.add(copy, morphs.names, morphs.indices, morphs.offsets) if morphs.names else []
        for block, values in zip(blocks, morphs.values.T, strict=True):
            block.slider_min, block.slider_max = np.clip(
                [min(values.min(), 0), max(values.max(), 1)], -_WIDEST_SLIDER, _WIDEST_SLIDER
            )
    return copy


class GameCharacter:
    """No mesh hangs from another, as three.js would play the one's morph weights on the other too."""

    def __init__(self, objects: Sequence[Object], game_meshes: Mapping[Object, GameMesh], recorded: Recorded) -> None:
        """`objects` are all that were recorded. Geometry that has no game mesh is left out."""
        self._recorded = recorded
        self.group = changes.created(bpy.data.collections.new("Mien export"))
        bpy.context.scene.collection.children.link(self.group)
        self.copies: dict[Object, Object] = {}
        self._world: dict[Object, Array] = {}
        """(R, 4, 4) for each copy."""
        self._poses: dict[Object, dict[str, Array]] = {}
        """(R, 4, 4) for each bone of a copy, in its space."""
        self._parent_world: dict[Object, Array] = {}
        self.key_values: dict[Object, Array] = {}
        """(R, K) for each copy that has keys."""
        for obj in objects:
            if obj in game_meshes or obj.type not in family.GEOMETRY:
                self._add(obj, game_meshes.get(obj))
        self._roots: dict[Object, Object] = {}
        for obj in self.copies:
            self._hang(obj)
        for obj, copy in self.copies.items():
            exporters.take_name(obj, copy)
            if obj in game_meshes:
                exporters.take_name(obj.data, copy.data)
        bpy.context.view_layer.update()
        self.channels = self._channels()
        """(R, 3 or 4) for each object or bone of the copies, by the name of its property."""
        self.show(REST_ROW)

    def _add(self, obj: Object, game_mesh: GameMesh | None) -> None:
        if game_mesh:
            copy = _with_morph_targets(obj, game_mesh)
            if keys.blocks(copy):
                self.key_values[copy] = np.hstack([morphs.values for morphs in game_mesh.morphs])
        elif obj.pose:
            copy = _plain_rig(obj)
            self._poses[copy] = dict(zip(obj.pose.bones.keys(), self._recorded.poses[obj].swapaxes(0, 1), strict=True))
        else:
            copy = changes.created(bpy.data.objects.new(obj.name, None))
        self.group.objects.link(copy)
        self.copies[obj] = copy
        self._world[copy] = self._recorded.matrices[obj]

    def _root_for(self, top: Object) -> Object:
        """Return an empty that takes the place of a mesh at the top of a hierarchy."""
        if top not in self._roots:
            root = self._roots[top] = changes.created(
                bpy.data.objects.new(f"{keys.shortened(top.name, 56)} Root", None)
            )
            self.group.objects.link(root)
            self._world[root] = self._recorded.matrices[top]
        return self._roots[top]

    def _place_to_hang(self, obj: Object) -> tuple[Object | None, str]:
        """Return the copy from which an object's copy is to hang, and which of its bones, if any."""
        if (skin := flattening.skinning(obj)) and skin.object in self.copies:
            return self.copies[skin.object], ""
        line = [obj, *family.ancestors(obj)]
        for below, above in pairwise(line):
            if above in self.copies and self.copies[above].type != "MESH":
                return self.copies[above], below.parent_bone if below.parent_type == "BONE" else ""
        top = next(each for each in reversed(line) if each in self.copies)
        has_others_below = any(top in family.ancestors(other) for other in self.copies)
        return self._root_for(top) if has_others_below and self.copies[top].type == "MESH" else None, ""

    def _hang(self, obj: Object) -> None:
        copy = self.copies[obj]
        parent, bone = self._place_to_hang(obj)
        if parent is None:
            return
        world = self._world[parent]
        if bone in self._poses.get(parent, ()):
            world = (
                world @ self._poses[parent][bone] @ np.array(Matrix.Translation((0, parent.data.bones[bone].length, 0)))
            )
        if (skin := flattening.skinning(obj)) and skin.object in self.copies:
            copy.modifiers.new(skin.name, "ARMATURE").object = parent
        elif _is_sheared(np.linalg.pinv(world[REST_ROW]) @ self._world[copy][REST_ROW]):
            return
        copy.parent = parent
        if bone in self._poses.get(parent, ()):
            copy.parent_type, copy.parent_bone = "BONE", bone
        self._parent_world[copy] = world

    def _channels(self) -> dict[bpy.types.bpy_struct, dict[str, Array]]:
        local = {
            copy: np.linalg.pinv(self._parent_world.get(copy, np.eye(4))) @ world for copy, world in self._world.items()
        }
        for rig, poses in self._poses.items():
            for bone in rig.pose.bones:
                carried: Array = np.array(bone.bone.matrix_local)
                if bone.parent:
                    carried = poses[bone.parent.name] @ np.linalg.inv(bone.parent.bone.matrix_local) @ carried
                local[bone] = np.linalg.pinv(carried) @ poses[bone.name]
        channels = {}
        for owner, matrices in local.items():
            owner.rotation_mode = "QUATERNION"
            parts = split_transforms(matrices)
            parts["rotation"] = np.roll(parts["rotation"], 1, axis=1)
            channels[owner] = {_FIELDS[path]: values for path, values in parts.items()}
        return channels

    def moves_at_all(self) -> bool:
        transforms = (values for fields in self.channels.values() for values in fields.values())
        return any(np.ptp(values, axis=0).max() > 1e-6 for values in (*self.key_values.values(), *transforms))

    def show(self, row: int) -> None:
        """Pose the copies as on a recorded row."""
        for owner, fields in self.channels.items():
            for field, values in fields.items():
                setattr(owner, field, values[row])
        for copy, values in self.key_values.items():
            copy.data.shape_keys.key_blocks.foreach_set("value", np.append(0, values[row]).astype(np.float32))
            copy.data.update_tag()
        bpy.context.view_layer.update()

    def animate(self) -> None:
        """Play each recorded row on the frame of its number."""
        for owner, fields in self.channels.items():
            for field, values in fields.items():
                for index in np.flatnonzero(np.ptp(values, axis=0) > 1e-7):
                    channel = f"{owner.path_from_id(field)}[{index}]"
                    exporters.drive_by_frame(owner.id_data, channel, curves.thinned(0, values[:, index]))
        for copy, weights in self.key_values.items():
            columns = zip(keys.blocks(copy), weights.T, strict=True)
            points = {curves.path_of(block.name): curves.thinned(0, column) for block, column in columns}
            curves.add_action(copy.data.shape_keys, "Mien export", points)

    def moves(self, rows: slice) -> dict[NodeName, Array]:
        """Return (F, 4, 4) what takes each object and bone from its rest to some rows, in the world."""
        world = {(copy.name, ""): matrices for copy, matrices in self._world.items()}
        for rig, poses in self._poses.items():
            world |= {(rig.name, bone): self._world[rig] @ matrices for bone, matrices in poses.items()}
        return {name: matrices[rows] @ np.linalg.pinv(matrices[REST_ROW]) for name, matrices in world.items()}
