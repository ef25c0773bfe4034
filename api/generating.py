"""`generate`, `blend` and `idle`: clips that Mien invents."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ..core import landmarks as lm
from ..core import template
from ..core.arrays import Array
from ..core.motion import gan, life, packs, prompt, takes
from ..core.motion.gan import MotionGan
from ..errors import MienError
from ..labels import EXPRESSIONS, MODEL_TIPS
from ..records import Record
from ..scene import meshes
from ..scene.clips import Clip
from . import baking, checks
from .character import Character
from .deform import Rig
from .fitting import Selection, fitted, fitted_all
from .jobs import Job, Steps, step

_ADD_ON = __name__.rsplit(".", 2)[0]


def chosen_pack() -> str:
    """The path of the model pack picked in the preferences, or ""."""
    add_on = bpy.context.preferences.addons.get(_ADD_ON)
    return (
        bpy.path.abspath(add_on.preferences.pack) if add_on and add_on.preferences and add_on.preferences.pack else ""
    )


def _gan(pack: str) -> MotionGan:
    return packs.load(Path(pack)) if pack else gan.load()


def _label(name: object, pack: str) -> tuple[str, str]:
    """The label as its model spells it, and the pack that has it: the given one before the shipped model."""
    own = _gan(pack).labels if pack else ()
    label = checks.one_of("expression", name, list(dict.fromkeys([*EXPRESSIONS, *own])))
    return label, pack if label in own else ""


def _settings(frames: int, seed: int, intensity: float, release: bool, bake: str | None, least: int = 3) -> Record:
    """What every invented clip remembers for New Take."""
    count = checks.whole("frames", frames, least - (not release), checks.MOST_FRAMES)
    amount = checks.number("intensity", intensity, 0, 3)
    return {
        "frames": count,
        "seed": checks.seed(seed),
        "intensity": amount,
        "release": bool(release),
        "bake": baking.choose(bake, count),
    }


def _motion(settings: Record, rate: float, neutral: Array) -> Array:
    """The (F, 93, 3) landmark motion that these settings stand for."""
    rng, length = np.random.default_rng(settings["seed"]), takes.Length(settings["frames"], rate, settings["release"])
    adapted = neutral if settings.get("adaptive") else None
    if settings["kind"] == "idle":
        motion = takes.idle(length, rng)
    elif settings["kind"] == "text":
        motion = takes.diffused(prompt.understand(settings["text"]), length, rng, adapted)
    elif settings["kind"] == "blend":
        motion = takes.blended(_gan(settings["pack"]), settings["labels"], settings["mix"], length, rng)
    elif settings["kind"] == "transition":
        motion = takes.transition(_gan(settings["pack"]), settings["labels"], length, rng)
    elif settings["model"] == "diffusion":
        motion = takes.diffused(settings["label"], length, rng, adapted)
    elif settings["model"] == "lstm":
        motion = takes.recurrent(settings["label"], length, rng)
    else:
        motion = takes.from_rise(_gan(settings["pack"]).rise(settings["label"], rng), length, rng)
    motion = (motion[:, lm.MIRROR] * lm.FLIP_X if settings.get("mirror") else motion) * np.float32(
        settings["intensity"]
    )
    return life.enliven(motion, rate, rng, settings["blinks"], settings["gaze"])


def neutral_landmarks(found: Character) -> Array:
    return found.arrays["laid"][template.load().landmarks[: lm.PUBLIC]]


def invent(found: Character, name: str, start: int, settings: Record) -> Steps[Clip]:
    rig = Rig(found)
    baking.check_room(rig, settings["frames"], settings["bake"])
    motion = yield from step("Generating the motion", _motion, settings, meshes.frame_rate(), neutral_landmarks(found))
    clip = yield from baking.bake_clip(rig, rig.perform(motion), name, start, settings["bake"], settings)
    return replace(clip, understood=settings.get("understood", ""))


def understand(text: str) -> str:
    """How a prompt would be read, in words. Nonsense raises a MienError with suggestions."""
    return str(prompt.understand(text))


def _request(expression: str | None, text: str | None, model: str | Path | None) -> tuple[str, Record]:
    """A clip's name, and the settings that say what to generate with which model."""
    is_pack = isinstance(model, Path) or (isinstance(model, str) and model.endswith(".npz"))
    name = None if model is None or is_pack else checks.one_of("model", model, MODEL_TIPS)
    if (expression is None) == (text is None):
        raise MienError(
            "Give either an expression or a text, such as generate(obj, 'happy') or generate(obj, text='worried')."
        )
    if text is not None:
        if is_pack or name not in (None, "diffusion"):
            raise MienError("Only the diffusion model understands text. Leave the model out, or pick an expression.")
        return " ".join(str(text).split()), {"kind": "text", "text": text, "understood": understand(text)}
    label, pack = _label(
        expression, bpy.path.abspath(str(model)) if is_pack else chosen_pack() if name in (None, "gan") else ""
    )
    return label, {"kind": "label", "label": label, "pack": pack, "model": name or "gan"}


@Job
def generate(
    obj: Selection,
    expression: str | None = None,
    *,
    text: str | None = None,
    frames: int = 60,
    start: int = 1,
    seed: int = 0,
    intensity: float = 1.0,
    release: bool = True,
    model: str | Path | None = None,
    bake: str = "frames",
    blinks: bool = False,
    gaze: bool = False,
    mirror: bool = False,
    adaptive: bool = True,
) -> Steps[Any]:
    """Bake an expression, named by a label or described by `text`, and return its Clip.

    For a list of objects, every character in it gets a take with the next seed, and a list of clips is returned.
    `model` is "gan", "diffusion", "lstm" or the path of a model pack. `bake` is "frames", "compact" or "rig".
    `adaptive` lets the diffusion model see this face's own proportions.
    """
    name, settings = _request(expression, text, model)
    settings |= _settings(frames, seed, intensity, release, bake)
    settings |= {"blinks": bool(blinks), "gaze": bool(gaze), "mirror": bool(mirror), "adaptive": bool(adaptive)}
    first = checks.frame("start", start)
    if isinstance(obj, Object) or not isinstance(obj, Iterable):
        return (yield from invent((yield from fitted(obj)), name, first, settings))
    made = []
    for index, found in enumerate((yield from fitted_all(obj))):
        made.append((yield from invent(found, name, first, settings | {"seed": settings["seed"] + index})))
    return made


@Job
def blend(
    obj: Selection,
    first: str,
    second: str,
    mix: float = 0.5,
    *,
    transition: bool = False,
    frames: int = 60,
    start: int = 1,
    seed: int = 0,
    intensity: float = 1.0,
    release: bool = True,
    bake: str = "frames",
    blinks: bool = False,
    gaze: bool = False,
) -> Steps[Clip]:
    """Bake the expression that lies `mix` of the way from `first` to `second`.

    With `transition`, go to the apex of `first` and on to that of `second`, without passing through neutral.
    """
    (first, pack), (second, other_pack) = (_label(name, chosen_pack()) for name in (first, second))
    if pack != other_pack and not {first, second} <= set(EXPRESSIONS):
        raise MienError(f"'{first}' and '{second}' come from different models. Blend two labels of the same one.")
    settings = _settings(frames, seed, intensity, release, bake, least=6 if transition else 3)
    settings |= {
        "kind": "transition" if transition else "blend",
        "labels": (first, second),
        "pack": pack and other_pack,
    }
    settings |= {"mix": checks.number("mix", mix, 0, 1), "blinks": bool(blinks), "gaze": bool(gaze)}
    name, begin = f"{first} {'to' if transition else 'and'} {second}", checks.frame("start", start)
    return (yield from invent((yield from fitted(obj)), name, begin, settings))


@Job
def idle(
    obj: Selection, *, frames: int = 240, start: int = 1, seed: int = 0, intensity: float = 1.0, bake: str = "compact"
) -> Steps[Clip]:
    """Bake a face at rest that blinks, looks about and stirs. Its last frame equals its first, so it loops."""
    settings = _settings(frames, seed, intensity, True, bake) | {"kind": "idle", "blinks": True, "gaze": True}
    begin = checks.frame("start", start)
    return (yield from invent((yield from fitted(obj)), "idle", begin, settings))
