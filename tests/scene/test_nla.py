"""A clip is one strip, whatever is done to it in the NLA Editor."""

import bpy
import mien
import pytest
from helpers import MM, moved, snapshot, strip_of, whole


@pytest.fixture(params=["frames", "compact", "rig"])
def clip(request, head):
    if request.param == "rig":
        mien.add_arkit_keys(head)
    return mien.generate(head, "surprise", frames=6, bake=request.param)


def test_the_whole_face_slides_stretches_and_rests_with_its_strip(head, clip):
    """No handler is registered, so this is also how a file behaves without Mien."""
    rest, before, (track, strip) = whole(head, [0]), whole(head, range(1, 7)), strip_of(head, clip)
    strip.frame_start_ui, strip.scale = 20, 2
    assert moved(whole(head, range(22, 34, 2)), before) < 1e-6
    assert mien.clips(head) == [mien.Clip("surprise", 22, 32)]
    for owner in (strip, track):
        assert moved(whole(head, [26]), rest) > 5 * MM
        owner.mute = True
        assert moved(whole(head, [26, 0]), rest) < 1e-6
        owner.mute = False
    whole(head, [26])
    head.data.shape_keys.animation_data.nla_tracks.remove(track)
    assert moved(whole(head, [26]), rest) < 1e-6
    assert mien.clips(head) == []
    assert mien.edit(head, clip) == clip
    assert moved(whole(head, range(1, 7)), before) < 1e-6


def test_remove_clears_what_a_deleted_strip_left(head):
    before, clip = snapshot(), mien.generate(head, "surprise", frames=4)
    action = strip_of(head, clip)[1].action
    head.data.shape_keys.animation_data.nla_tracks.remove(strip_of(head, clip)[0])
    bpy.data.actions.remove(action)
    mien.remove(head)
    assert snapshot() == before


@pytest.mark.parametrize(
    "call", [mien.remove, mien.new_take, lambda head: mien.generate(head, "sad", frames=4, start=21)]
)
def test_calls_work_in_tweak_mode_and_return_to_it(head, clip, call):
    rest, animation, (track, strip) = whole(head, [0]), head.data.shape_keys.animation_data, strip_of(head, clip)
    animation.nla_tracks.active, strip.select, animation.use_tweak_mode = track, True, True
    call(head)
    if call is not mien.remove:
        assert animation.use_tweak_mode
        assert animation.action == strip.action
        assert moved(whole(head, [3]), rest) > 5 * MM
        mien.remove(head)
    assert moved(whole(head, [3, 22]), rest) < 1e-6
