"""Carries out notes and events on a draft. Frames count from the clip's first."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ...arrays import Array, ramp
from ...decode.shapes import seal_lips
from ...names import arkit
from ...template import landmarks as lm
from ...template.head import load_template
from ...template.measures import PUPIL_RADIUS
from .. import areas, claims, timing
from ..draft import Draft
from ..notes import Adjustment, Events, delayed_blink
from ..scores import poses
from . import blinks, glances
from .gaze import looking

EASE_FRAMES = 4
"""A note is gone this many frames outside its range."""
_CATCH_UP = 3
"""A delayed region is in time again at the end of its clip. It takes this many times its delay to catch up."""
_BLINKLESS_GAINS = (0, 0.3)
"""A blink is whole at any gain from the second on, as half a blink reads as a fault."""
_JAW_SHAPES = ("jawOpen", "jawLeft", "jawRight", "jawForward")
Part = Callable[[Array], Array]
"""Takes the share of one region out of an (F, ...) track."""


@cache
def _jaw_reading() -> tuple[Array, Array]:
    """Return a (12, K) matrix that reads the jaw's shapes from its bone, and the (K, 93, 3) shapes."""
    shapes = load_template().arkit[[arkit.INDEX[name] for name in _JAW_SHAPES]]
    return np.linalg.pinv(shapes[:, lm.JAW].reshape(len(shapes), -1), rcond=0.02), areas.part(shapes, areas.MOUTH)


def _jaw(landmarks: Array) -> Array:
    reading, shapes = _jaw_reading()
    jaw = np.tensordot(landmarks[:, lm.JAW].reshape(len(landmarks), -1) @ reading, shapes, 1)
    jaw[:, lm.JAW] = landmarks[:, lm.JAW]
    return jaw


def _gaze(landmarks: Array) -> Array:
    """The lids follow the eyes up and down, and that goes with the gaze."""
    gaze = areas.part(looking(landmarks[:, lm.PUPILS].mean(axis=1)[:, ::2] / PUPIL_RADIUS), areas.EYES)
    gaze[:, lm.PUPILS] = landmarks[:, lm.PUPILS]
    return gaze


def _whole(track: Array) -> Array:
    return track


OF_LANDMARKS: dict[str, Part] = {
    "brows": lambda landmarks: areas.part(landmarks, areas.BROWS),
    "lids": lambda landmarks: areas.part(landmarks, areas.EYES) - _gaze(landmarks),
    "gaze": _gaze,
    "mouth": lambda landmarks: areas.part(landmarks, areas.MOUTH),
    "jaw": _jaw,
    "face": _whole,
}
OF_THE_MOUTH: dict[str, Part] = {"mouth": _whole, "face": _whole}
_OF_THE_HEAD: dict[str, Part] = {"head": _whole}
_OF_THE_GAZE: dict[str, Part] = {"gaze": _whole, "face": _whole}


def envelope(note: Adjustment, frames: int) -> Array:
    """Return (F,) 1 on a note's frames, eased to 0 around them."""
    if note.frames is None:
        return np.ones(frames)
    first, last = note.frames
    outside = np.maximum(first - np.arange(frames), np.arange(frames) - last)
    return ramp(outside, EASE_FRAMES, 0)


def _delayed(track: Array, delay: float) -> Array:
    """Both ends stay, so that a clip still starts and ends at rest."""
    last = len(track) - 1
    if not last:
        return track
    delay = float(np.clip(delay, -last / 2, last / 2))
    catch_up = min(_CATCH_UP * abs(delay), (last - abs(delay)) / 2)
    shown = (0, delay, last - catch_up, last) if delay > 0 else (0, catch_up, last + delay, last)
    read = (0, shown[1] - delay, shown[2] - delay, last)
    return timing.read_at(track, np.interp(np.arange(len(track)), shown, read))


def _changed(track: Array, note: Adjustment, change: Array) -> Array:
    return (track + envelope(note, len(track)).reshape(-1, *[1] * (track.ndim - 1)) * change).astype(np.float32)


def retimed(track: Array, notes: Sequence[Adjustment], parts: Mapping[str, Part], takes: Mapping[int, Array]) -> Array:
    """Return an (F, ...) track with the other takes and the delays of the notes on these `parts`."""
    own = [(note, parts[note.region]) for note in notes if note.region in parts]
    for note, part in own:
        if note.seed is not None and note.seed in takes:
            track = _changed(track, note, part(takes[note.seed]) - part(track))
    for note, part in own:
        if note.delay:
            track = _changed(track, note, _delayed(part(track), note.delay) - part(track))
    return track


def scaled(track: Array, notes: Sequence[Adjustment], parts: Mapping[str, Part]) -> Array:
    """Return an (F, ...) track with the gains of the notes on these `parts`."""
    for note in notes:
        if note.gain is not None and note.region in parts:
            track = _changed(track, note, (note.gain - 1) * parts[note.region](track))
    return track


def added_pose(note: Adjustment) -> Array:
    """Return (93, 3) what a note's shapes add to its region."""
    pose = np.zeros((lm.COUNT, 3), np.float32)
    for name, weight in (note.shapes or {}).items():
        pose += weight * (load_template().arkit[arkit.INDEX[name]] if name in arkit.INDEX else poses.mean_pose(name))
    return OF_LANDMARKS[note.region](pose[None])[0] if note.region in OF_LANDMARKS else 0 * pose


def gains(notes: Sequence[Adjustment], frames: int) -> Array:
    """Return (F, 3) by how much the notes multiply each of the `areas`."""
    regions = ("brows", "lids", "mouth")
    return np.column_stack([scaled(np.ones(frames), notes, {name: _whole, "face": _whole}) for name in regions])


def _with_glances(draft: Draft, events: Events, rate: float) -> Draft:
    if not events.glances:
        return draft
    frames = len(draft.turn)
    looks = areas.part(looking(glances.gaze(events.glances, frames, rate)), areas.EYES)
    claim = np.maximum(draft.gaze_claim, claims.IDLE * claims.throughout(frames, rate))
    placed = [glance for glance in events.glances if glance not in draft.glances]
    if events.has_own_glances and placed:
        meant = looking(glances.gaze(placed, frames, rate))
        claim = np.maximum(claim, claims.DIRECTED * claims.looking_aside(meant, rate))
    return replace(draft, landmarks=draft.landmarks + looks, gaze_claim=claim)


def adjusted(
    draft: Draft, events: Events, notes: Sequence[Adjustment], takes: Mapping[int, Draft], rate: float
) -> Draft:
    """Return a draft with its events and its notes in it. `takes` are the drafts of the notes' seeds."""
    frames = len(draft.turn)
    draft = _with_glances(draft, events, rate)
    others = {seed: _with_glances(take, Events(glances=take.glances), rate) for seed, take in takes.items()}

    on_the_feeling = [note for note in notes if note.keep_speech]
    on_all = [note for note in notes if not note.keep_speech]

    def track(name: str, parts: Mapping[str, Part], own: Sequence[Adjustment] = notes) -> Array:
        return retimed(getattr(draft, name), own, parts, {seed: getattr(take, name) for seed, take in others.items()})

    feelings = {seed: take.landmarks - take.spoken for seed, take in others.items()}
    feeling = retimed(draft.landmarks - draft.spoken, on_the_feeling, OF_LANDMARKS, feelings)
    landmarks = scaled(feeling, on_the_feeling, OF_LANDMARKS) + draft.spoken if on_the_feeling else draft.landmarks
    landmarks = retimed(landmarks, on_all, OF_LANDMARKS, {seed: take.landmarks for seed, take in others.items()})
    lips_shut = track("lips_shut", OF_THE_MOUTH, on_all)
    added = np.zeros_like(draft.landmarks)
    for note in (note for note in notes if note.shapes):
        added = _changed(added, note, added_pose(note))
    added += lips_shut[:, None, None] * areas.part(seal_lips(added) - added, areas.MOUTH)
    landmarks = scaled(landmarks, on_all, OF_LANDMARKS) + added
    shut = blinks.closure([delayed_blink(peak, notes) for peak in events.blinks or ()], frames, rate)
    shut *= ramp(gains(notes, frames)[:, areas.EYES], *_BLINKLESS_GAINS)
    return replace(
        draft,
        landmarks=landmarks + areas.part(blinks.blinking(landmarks, shut) - landmarks, areas.EYES),
        turn=scaled(track("turn", _OF_THE_HEAD), notes, _OF_THE_HEAD),
        lips_shut=lips_shut,
        gaze_claim=np.maximum(track("gaze_claim", _OF_THE_GAZE), claims.DIRECTED * claims.looking_aside(added, rate)),
        head_claim=track("head_claim", _OF_THE_HEAD),
    )
