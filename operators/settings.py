"""The settings that the sidebar shows, and the add-on's preferences."""

import zipfile
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from .. import api
from ..api import labels
from ..api.review import Row, Status, sound_strip_names, status_of, video_strip_names
from . import pose_settings

__all__ = ["Row", "labels"]
_ADD_ON = __name__.rsplit(".", 2)[0]
Item = tuple[str, str, str]
MANY_KEYS = labels.MANY_KEYS
AUTOMATIC = "auto"
_FIRST_ACTION = 10_000
"""Files store the number of a picked item, and a pack's labels follow the expressions."""
_TITLES = {"gan": "Motion3DGAN", "lstm": "LSTM", "facetune": "FaceTuneGAN", "identity": "Identity-Aware"}


def status(context: bpy.types.Context) -> Status:
    """Of the active object's character."""
    return status_of(context.view_layer.objects.active)


def title(name: str) -> str:
    return _TITLES.get(name, name.replace("_", " ").title())


def items(tips: dict[str, str], automatic: str = "") -> list[Item]:
    first = [(AUTOMATIC, "Automatic", automatic)] if automatic else []
    return first + [(name, title(name), tip) for name, tip in tips.items()]


@lru_cache(8)
def _pack_labels(path: Path, _changed: int) -> tuple[str, ...] | None:
    """Reads no more than the labels, so that drawing never imports torch."""
    import numpy as np

    try:
        with zipfile.ZipFile(path) as pack, pack.open("labels.npy") as stored:
            return tuple(map(str, np.lib.format.read_array(stored, allow_pickle=False)))
    except Exception:  # Drawing must not fail. Generating reports the cause.
        return None


def pack_labels() -> tuple[str, ...] | None:
    """The labels of the chosen model pack: none without one, None if it cannot be read."""
    add_on = bpy.context.preferences.addons.get(_ADD_ON)
    if not (add_on and add_on.preferences and add_on.preferences.pack):
        return ()
    path = Path(bpy.path.abspath(add_on.preferences.pack))
    return _pack_labels(path, path.stat().st_mtime_ns) if path.is_file() else None


# Blender needs the strings of a dynamic enum kept alive.
_expression_items: dict[tuple[str, ...], list[tuple[str, str, str, int, int]]] = {}
_icons: list[Callable[[str], int]] = [lambda _: 0]


def expression_items(_self: Any = None, _context: Any = None) -> list[tuple[str, str, str, int, int]]:
    extra = tuple(name for name in pack_labels() or () if name not in (*labels.EXPRESSIONS, *labels.ACTIONS))
    if extra not in _expression_items:
        tips = labels.EXPRESSION_TIPS | dict.fromkeys(extra, "From the model pack")
        numbered = [*enumerate(tips.items()), *enumerate(labels.ACTION_TIPS.items(), _FIRST_ACTION)]
        _expression_items[extra] = [(name, title(name), tip, _icons[0](name), i) for i, (name, tip) in numbered]
    return _expression_items[extra]


def pose_items(_self: Any = None, _context: Any = None) -> list[tuple[str, str, str, int, int]]:
    """The same without the actions, which cannot be blended."""
    return [item for item in expression_items() if item[-1] < _FIRST_ACTION]


def use_icons(icon: Callable[[str], int]) -> None:
    """`icon` gives Blender's number for the picture of an expression."""
    _icons[0] = icon
    _expression_items.clear()


_FIELDS: dict[str, tuple[Any, dict[str, Any]]] = {
    "expression": (EnumProperty, {"items": expression_items, "description": "The expression or the action to make"}),
    "text": (
        StringProperty,
        {"description": "A direction in words, such as 'slightly worried' or 'blinks twice, then frowns'"},
    ),
    "frames": (IntProperty, {"default": 60, "min": 2, "soft_max": 600, "description": "Length of the clip"}),
    "start": (IntProperty, {"default": 1, "description": "First frame of the clip"}),
    "end": (IntProperty, {"default": 60, "description": "Last frame of the clip"}),
    "seed": (IntProperty, {"description": "The same seed repeats a result, and another gives a different one"}),
    "intensity": (
        FloatProperty,
        {"default": 1, "min": 0, "max": 3, "soft_max": 2, "description": "How strong the expression is"},
    ),
    "release": (BoolProperty, {"default": True, "description": "Return to rest at the end"}),
    "hold": (BoolProperty, {"description": "Keep the last pose until the next clip takes over"}),
    "crossfade": (
        BoolProperty,
        {
            "name": "Cross-Fade",
            "description": "Where this clip overlaps another, fade between them and do not add them up",
        },
    ),
    "blinks": (BoolProperty, {"description": "Add natural blinks"}),
    "gaze": (BoolProperty, {"description": "Add small shifts of gaze"}),
    "head": (BoolProperty, {"description": "Add small turns of the head, on its bone if it has one"}),
    "exaggeration": (
        FloatProperty,
        {
            "min": 0,
            "max": 2,
            "soft_max": 1,
            "subtype": "FACTOR",
            "description": "From a person's timing and reach at 0 to a cartoon's at 1",
        },
    ),
    "look_at": (StringProperty, {"description": "The name of an object for the eyes to follow"}),
    "sound": (
        StringProperty,
        {"subtype": "FILE_PATH", "description": "A recording: any sound or video that Blender reads"},
    ),
    "video": (
        StringProperty,
        {"subtype": "FILE_PATH", "description": "A film of a face: a movie, or any picture of an image sequence"},
    ),
    "feeling": (StringProperty, {"description": "How it is said, such as 'angry' or 'nervous, then relieved'"}),
    "strength": (
        FloatProperty,
        {
            "default": 1,
            "min": 0,
            "max": 3,
            "soft_max": 2,
            "description": "From a mumble at 0.5 to a stage voice at 1.5",
        },
    ),
    "stepped": (BoolProperty, {"description": "Hold each shape of the mouth for two frames, as cartoons do"}),
    "felt": (BoolProperty, {"description": "Rise more slowly and waver more, as an emotion that is not posed does"}),
    "mirror": (BoolProperty, {"description": "Exchange left and right"}),
    "bake": (EnumProperty, {"items": items(labels.BAKE_TIPS), "description": "How the motion is stored"}),
    "model": (
        EnumProperty,
        {"items": items(labels.MODEL_TIPS, "The one that measures best"), "description": "What generates the motion"},
    ),
    "second": (EnumProperty, {"items": pose_items, "default": 4, "description": "The second expression"}),
    "mix": (
        FloatProperty,
        {
            "default": 0.5,
            "min": 0,
            "max": 1,
            "subtype": "FACTOR",
            "description": "From the first expression at 0 to the second at 1",
        },
    ),
    "transition": (
        BoolProperty,
        {"description": "Go from the first expression to the second without passing through neutral"},
    ),
    "detail": (BoolProperty, {"default": True, "description": "Keep the detail that landmarks cannot carry"}),
    "hint": (
        StringProperty,
        {"description": "What the face is doing, if you know, such as 'smiling' or 'brows raised'"},
    ),
    "amount": (
        FloatProperty,
        {
            "default": 1,
            "min": 0,
            "max": 2,
            "description": "How much of the expression that Mien finds here to take out",
        },
    ),
    "again": (
        BoolProperty,
        {"description": "Change the clip that this button made before", "options": {"HIDDEN", "SKIP_SAVE"}},
    ),
    "here": (
        BoolProperty,
        {"description": "At the playhead, and for the active character", "options": {"HIDDEN", "SKIP_SAVE"}},
    ),
    "overwrite": (BoolProperty, {"description": "Reshape keys that already have these names"}),
    "transfer_method": (
        EnumProperty,
        {
            "items": items(labels.TRANSFER_TIPS, "The one that measures best"),
            "description": "How an expression is carried over",
        },
    ),
    "neutralize_method": (
        EnumProperty,
        {
            "items": items(labels.NEUTRALIZE_TIPS, "The one that measures best"),
            "description": "How an expression is found",
        },
    ),
    "variation_method": (
        EnumProperty,
        {"items": items(labels.VARIATION_TIPS, "The one that measures best"), "description": "What invents the faces"},
    ),
}


def field(name: str, /, **changes: Any) -> Any:
    """A property that the sidebar and the operators declare alike."""
    kind, options = _FIELDS[name]
    return kind(**{"name": title(name), **options, **changes})


def any_bake() -> Any:
    return field("bake", items=items(labels.BAKE_TIPS, "A key a frame for short clips, and fewer keys for long ones"))


class TakeOptions:
    """What the sidebar passes on to Generate and Blend."""

    frames: field("frames")
    start: field("start")
    seed: field("seed")
    intensity: field("intensity")
    release: field("release")
    blinks: field("blinks")
    gaze: field("gaze")
    head: field("head")
    exaggeration: field("exaggeration")
    look_at: field("look_at")
    bake: field("bake")


LIFE = ("blinks", "gaze", "head", "exaggeration", "look_at")
TAKE = tuple(TakeOptions.__annotations__)


class SpeechOptions:
    transcript: StringProperty(name="Transcript", description="What is said, in English. It sharpens the lips")
    strength: field("strength")
    stepped: field("stepped")


SPEECH = tuple(SpeechOptions.__annotations__)


class VideoOptions:
    video_head: BoolProperty(name="Head", default=True, description="Keep the turns of the head")
    video_gaze: BoolProperty(name="Gaze", default=True, description="Keep where the eyes look")
    video_blinks: BoolProperty(name="Blinks", default=True, description="Keep the blinks")
    face: IntProperty(name="Face", min=0, description="Which face, counted from 1 at the left. 0 takes the largest")
    neutral_frame: IntProperty(
        name="Neutral Frame", min=0, description="Count this frame of the take as the face at rest. At 0, Mien finds it"
    )
    reference: BoolProperty(name="Show the Video", default=True, description="Show it beside the character, in step")


FILMED = tuple(VideoOptions.__annotations__)


def _video_strip_names(_self: Any, _context: bpy.types.Context, _typed: str) -> list[str]:
    return video_strip_names()


def _strip_names(_self: Any, _context: bpy.types.Context, _typed: str) -> list[str]:
    return sound_strip_names()


def _preview(settings: Any, context: bpy.types.Context) -> None:
    picked = (settings.expression, "") if settings.describe == "PICK" else ("", settings.text)
    settings.understood = ""
    found = status(context)
    pose_settings.change(context, **pose_settings.described(*picked), preview=not found.is_posed_by_hand)
    if found.posing and picked[1].strip() and not pose_settings.complaint[0]:
        settings.understood = api.for_buttons().understand(picked[1])


class MienBeat(bpy.types.PropertyGroup):
    expression: EnumProperty(
        name="Expression",
        items=items(labels.EXPRESSION_TIPS | labels.ACTION_TIPS),
        description="Used where the text is empty",
    )
    text: field("text")
    strength: field("intensity", name="Strength")
    character: PointerProperty(name="Character", type=bpy.types.Object, description="Whose beat it is; empty for any")
    onset: IntProperty(name="Onset", default=1, description="Frame at which the face starts to move")
    apex: IntProperty(name="Apex", default=13, description="Frame at which the expression is full")
    offset: IntProperty(name="Offset", default=33, description="Frame at which it starts to fade")
    end: IntProperty(name="End", default=48, description="Frame at which it is gone")


class MienSettings(TakeOptions, SpeechOptions, VideoOptions, bpy.types.PropertyGroup):
    way_in: EnumProperty(
        name="Animate By",
        description="How to tell the face what to do",
        items=[
            ("TYPE", "Type It", "Pick an expression or an action, or describe it in words"),
            ("SPEAK", "Speak It", "Lip sync to a recording of a voice"),
            ("ACT", "Act It", "Take the performance from a video of a face"),
        ],
    )
    describe: EnumProperty(
        name="Choose By",
        description="How to say which expression you want",
        items=[
            ("PICK", "Pick", "Pick an expression"),
            ("TYPE", "Words", "Describe one in words"),
            ("BLEND", "Blend", "Combine two"),
        ],
    )
    expression: field("expression", update=_preview)
    text: field("text", update=_preview)
    head: field("head", default=True)
    first: field("expression", items=pose_items, name="First")
    second: field("second")
    mix: field("mix")
    transition: field("transition")
    mirror: field("mirror")
    felt: field("felt")
    model: field("model")
    crossfade: field("crossfade", default=True)
    understood: StringProperty(name="Understood", description="How the last text was read")
    last_clicks: StringProperty(name="Last Clicks", default="{}", description="What Speak and Perform were last given")
    revealed_frame: IntProperty(name="Revealed", default=-(2**30), description="Where Mien last put the playhead")
    revealed_start: field("start", description="The first frame of the clip that it showed there")
    revealed_head: StringProperty(name="Revealed Head", description="Whose clip that was")
    listen_to: EnumProperty(
        name="Listen To",
        description="Where the voice is",
        items=[
            ("FILE", "File", "A sound or a video file"),
            ("STRIP", "Strip", "A sound strip of this scene, as it is trimmed"),
        ],
    )
    sound: field("sound")
    strip: StringProperty(name="Strip", description="A sound strip of this scene", search=_strip_names)
    feeling: field("feeling")
    speech_start: field("start", description="The frame at which a file's sound starts")
    watch: EnumProperty(
        name="Watch",
        description="Where the video is",
        items=[
            ("FILE", "File", "A movie or an image sequence"),
            ("STRIP", "Strip", "A movie or image strip of this scene, as it is trimmed"),
            ("CLIP", "Clip", "A Movie Clip of this file"),
        ],
    )
    video: field("video")
    video_strip: StringProperty(name="Strip", description="A movie or image strip", search=_video_strip_names)
    movie_clip: StringProperty(name="Movie Clip", description="A Movie Clip of this file")
    video_start: field("start", description="The frame at which a file starts")
    beats: CollectionProperty(name="Beats", type=MienBeat, description="The expressions of a performance, in order")
    beat: IntProperty(name="Beat", description="The beat that is being edited")
    gap_start: field("start", default=30, description="First frame to fill")
    gap_end: field("end", description="Last frame to fill")
    source: PointerProperty(
        name="Source",
        type=bpy.types.Object,
        poll=lambda _, obj: obj.type in ("MESH", "ARMATURE"),
        description="The face to copy from",
    )
    source_start: field("start", description="First frame to copy")
    source_end: field("end", description="Last frame to copy")
    detail: field("detail")
    hint: field("hint")
    overwrite: field("overwrite", name="Overwrite Keys")
    transfer_method: field("transfer_method", name="Transfer")
    neutralize_method: field("neutralize_method", name="Neutralize")
    variation_method: field("variation_method", name="Vary")


class MienPreferences(bpy.types.AddonPreferences):
    bl_idname = _ADD_ON

    pack: StringProperty(
        name="Model Pack",
        subtype="FILE_PATH",
        description="A model trained on your own takes. Its labels join the expressions",
    )

    poses: StringProperty(
        name="Pose Folder",
        subtype="DIR_PATH",
        description="Where poses are saved, such as a folder that a team shares. Empty for Blender's user files",
    )

    def draw(self, _context: bpy.types.Context) -> None:
        self.layout.prop(self, "poses")
        self.layout.prop(self, "pack")
        found = pack_labels()
        if found is None:
            self.layout.label(
                text=f"'{Path(self.pack).name}' is missing or damaged. Choose another pack.", icon="ERROR"
            )
        elif found:
            self.layout.label(text=f"Labels: {', '.join(found)}")


CLASSES = (MienBeat, MienSettings, MienPreferences)
