"""What the sidebar and the Timeline show."""

import bpy
import mien
import pytest
from helpers import light_head
from mien import operators, panels
from mien.operators import timeline_layout


class Layout:
    """Stands in for the window's layout, and checks each name that a panel uses."""

    def __init__(self, seen):
        self.seen = seen

    def prop(self, owner, name, **_):
        getattr(owner, name)

    def operator(self, name, *_, **__):
        self.seen.append(name)
        return bpy.context.window_manager.operator_properties_last(name)

    operator_menu_enum = operator

    def label(self, text, **_):
        self.seen.append(text)

    def __getattr__(self, _):
        return lambda *_, **__: Layout(self.seen)


@pytest.mark.parametrize("describe", ["PICK", "TYPE", "BLEND"])
def test_the_panels_offer_every_button(head, add_on, describe, monkeypatch):
    mien.generate(head, "happy", frames=3)
    bpy.context.scene.mien.describe, seen = describe, []
    bpy.ops.mien.add_beat()
    mien.adjust(head, "happy", "mouth", gain=0.5)
    mien.pose(head, "sad")
    mien.key_pose(head, 10)
    monkeypatch.setattr("mien.panels.pose.saved_items", lambda: [("smirk",)])
    monkeypatch.setattr("mien.panels.common.has_room", lambda _: False)
    for panel in (each for each in panels.CLASSES if not issubclass(each, bpy.types.UIList)):
        helpers = {name: value for name, value in vars(panel).items() if name.startswith("_draw")}
        panel.draw(type("Panel", (), {"layout": Layout(seen), **helpers})(), bpy.context)
    assert {each.bl_idname for each in operators.CLASSES} - set(seen) == {
        "mien.open_mouth",
        "mien.add_lids",
        "mien.drag_handle",
        "mien.timeline_drag",
        "mien.move_beat",
        "mien.finish_fix",
        "mien.remove_fix",
        "mien.generate" if describe == "BLEND" else "mien.blend",
    }
    assert {"happy", "1 to 3"} <= set(seen)


def test_the_timeline_shows_each_clip_where_its_strip_is(head, add_on):
    for name, start in (("happy", 1), ("sad", 3), ("angry", 21)):
        mien.generate(head, name, frames=5, start=start)
    head.data.shape_keys.animation_data.nla_tracks["angry"].strips[0].frame_start_ui += 10
    mien.adjust(head, "angry", "brows", frames=(32, 34), gain=0.5)
    mien.edit(head, "sad", blinks=[5])
    placed = [[(bar.label, *bar.frames) for bar in lane.bars] for lane in timeline_layout.lanes(bpy.context)]
    assert placed == [[("happy", 1, 5), ("angry", 31, 35)], [("sad", 3, 7)], [("Brows: 50%", 32, 34)], [], [("", 5, 5)]]


def test_the_button_holds_the_pose_when_release_is_off(head, add_on):
    bpy.context.scene.mien.release = False
    panels.animate.MIEN_PT_generate._draw_button(Layout([]), bpy.context.scene.mien)
    assert bpy.context.window_manager.operator_properties_last("mien.generate").hold


def test_open_mouth_is_offered_where_it_would_help(empty_scene, add_on):
    bpy.context.view_layer.objects.active, seen = light_head(), []
    bpy.ops.mien.fit()
    panels.character.MIEN_PT_character.draw(type("Panel", (), {"layout": Layout(seen)})(), bpy.context)
    assert {"mien.open_mouth", "mien.set_eyes", "mien.set_mouth"} <= set(seen)
