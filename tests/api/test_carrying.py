"""All that a head carries comes along, once, and nothing else does."""

import bpy
import mien
import numpy as np
import pytest
from helpers import MM, half_head, marks, moved, part, played, rig, shown
from mathutils import Matrix
from mien.core.geometry.align import similarity
from mien.scene import meshes

TURNED = 7


def cube(name, place, size=0.02):
    bpy.ops.mesh.primitive_cube_add(size=size, location=place)
    bpy.context.object.name = name
    return bpy.context.object


def hang(child, parent):
    bpy.context.view_layer.update()
    child.parent = parent
    child.matrix_parent_inverse = parent.matrix_world.inverted()
    return child


def points_of(obj, frame):
    bpy.context.scene.frame_set(frame)
    evaluated = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    local = meshes.read(evaluated.data.points, "position", 3) if obj.type == "CURVES" else None
    local = meshes.positions(evaluated.to_mesh()) if local is None else local
    return np.array([evaluated.matrix_world @ Matrix.Translation(point).translation for point in local])


def crown(head):
    points = shown(head, 0)
    return points[points[:, 2].argmax()]


def a_curve(head):
    bpy.ops.curve.primitive_bezier_circle_add(radius=0.05, location=crown(head))
    bpy.context.object.data.bevel_depth = 2 * MM
    return hang(bpy.context.object, head)


def hair(head):
    strands = bpy.data.hair_curves.new("Hair")
    strands.add_curves([3, 3])
    strands.points.foreach_set("position", (crown(head) + np.linspace(0, 0.03, 18).reshape(6, 3)).ravel())
    obj = bpy.data.objects.new("Hair", strands)
    bpy.context.collection.objects.link(obj)
    return hang(obj, head)


def linked_earrings(head):
    earring = hang(cube("Earring", crown(head) + (0.07, 0, -0.05)), head)
    twin = earring.copy()
    twin.location.x -= 0.14
    bpy.context.collection.objects.link(twin)
    return twin


def a_mirrored_ornament(head):
    ornament = hang(cube("Horn", crown(head) + (0.04, 0, 0)), head)
    ornament.modifiers.new("Mirror", "MIRROR").mirror_object = head
    return ornament


def a_thing_on_vertices(head):
    thing = cube("Pin", (0, 0, 0))
    top = np.argsort(-shown(head, 0)[:, 2])
    thing.parent, thing.parent_type, thing.parent_vertices = head, "VERTEX_3", top[[0, 200, 400]].tolist()
    return thing


def a_hat_that_was_hidden_at_the_fit(head):
    hat = hang(cube("Hat", crown(head), 0.1), head)
    hat.hide_set(True)
    mien.fit(head, reset=True)
    hat.hide_set(False)
    return hat


@pytest.mark.parametrize(
    "make", [a_curve, hair, linked_earrings, a_mirrored_ornament, a_thing_on_vertices, a_hat_that_was_hidden_at_the_fit]
)
def test_what_a_head_carries_turns_with_its_skull(head, make):
    carried = make(head)
    rest, skull = points_of(carried, 0), shown(head, 0)[:, 2] > crown(head)[2] - 0.04
    mien.generate(head, "turn_head", frames=12)
    turn = similarity(shown(head, 0)[skull], shown(head, TURNED)[skull], scale=False)
    wanted = rest @ turn[:3, :3].T + turn[:3, 3]
    assert moved(wanted, rest) > 10 * MM
    assert moved(points_of(carried, TURNED), wanted) < 1.5 * MM
    mien.remove(head)
    assert moved(points_of(carried, TURNED), rest) < 1e-6
    assert "Mien Motion" not in carried.modifiers


def test_the_floor_and_a_passenger_stay_still(head, other):
    armature = rig(head)
    bpy.ops.mesh.primitive_plane_add(size=4, location=(0, 0, -0.3))
    still = [hang(bpy.context.object, armature), hang(other, armature)]
    rests = [shown(obj, 0) for obj in still]
    mien.generate(head, "turn_head", frames=12)
    assert moved(*played(head, (0, TURNED))) > 10 * MM
    assert [moved(shown(obj, TURNED), rest) for obj, rest in zip(still, rests, strict=True)] == [0, 0]


def test_half_a_head_shakes_as_a_whole(empty_scene):
    head = half_head()
    rest = shown(head, 0)
    mien.generate(head, "shake_head", frames=40)
    nose = rest[:, 1].argmin()
    sideways = played(head, range(1, 40, 2))[:, nose, 0]
    assert sideways.min() < -5 * MM < 5 * MM < sideways.max()


def test_a_target_can_be_renamed(head):
    target = cube("Target", (1, -1, 0))
    mien.generate(head, "happy", frames=12, look_at=target)
    before = shown(part(head, "Eye.L"), 6)
    target.name = "Lamp"
    mien.edit(head, bake="compact")
    assert moved(shown(part(head, "Eye.L"), 6), before) < 0.2 * MM


def test_a_head_that_is_flipped_after_its_fit_raises_its_own_left_brow(head):
    head.scale.x = -1
    bpy.context.view_layer.update()
    mien.generate(head, text="raise the left eyebrow", frames=8, release=False)
    rest, raised = marks(head, 0), marks(head, 8)
    highest = (raised - rest)[17:27, 2].argmax()
    assert rest[17 + highest, 0] > rest[27, 0]
