"""Fits variants of the training characters, and has the scorers judge the results. They need bpy, and no scene."""

import importlib
import json
import sys
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from types import ModuleType

import numpy as np

from ...core.arrays import Array
from ...core.fit import pipeline
from ...core.fit.anatomy.anatomy import Model
from ...core.fit.bind.apply import Deformer, ObjectRows
from ...core.motion.generate import from_label
from ...core.motion.models import gan
from ...core.motion.motion import Length
from ...core.names import arkit
from ...core.template import landmarks as lm
from ...core.template.head import load_template
from .. import cast, characters
from ..detector import variants
from ..paths import DATA, remembered

_OF_THE_EYES = ("blink", "open", "smeared")
"""The figures of the first scorer that only a blink can fail."""
_TAKE = Length(20, 24, False, is_typical=True)


@cache
def scorers() -> tuple[ModuleType, ModuleType]:
    sys.path.append(str(DATA.parent / "tools"))
    return importlib.import_module("score_head"), importlib.import_module("score_shapes")


@dataclass(frozen=True)
class Subject:
    """Upright and facing -Y."""

    model: Model
    marks: Array | None
    """(11, 3) in the scorers' order. Without them, the fit's own landmarks count."""
    truth: dict[str, Array]
    """The artist's (N, 3) offsets for some shapes."""


def _truth(folder: Path) -> dict[str, Array]:
    head = scorers()[0]
    meshes = characters.open_meshes(folder)
    rest = head.posed(meshes)[0]
    named = json.loads((folder / "head.json").read_text()).get("truth", {})
    return {shape: head.posed(meshes, keys)[0] - rest for shape, keys in named.items()}


def marks_of(landmarks: Array) -> Array:
    return np.array([landmarks[group].mean(axis=0) for group in scorers()[0].MARKS])


def real(name: str) -> Subject:
    """Return a character of the cast as its artist made it."""
    folder = cast.FOLDER / name
    marks = json.loads((folder / "head.json").read_text()).get("marks")
    points = marks and np.concatenate([marks[part] for part in ("right_eye", "left_eye", "mouth")])
    return Subject(cast.model_of(folder), points, remembered(f"truth-{name}", lambda: _truth(folder)))


def warped(name: str, rng: np.random.Generator) -> Subject:
    """Return the same with other proportions. Its artist's keys are warped along."""
    subject = real(name)
    member = cast.member(name)
    points = member.model.points
    scale = np.ptp(points[:, 0]) / np.ptp(subject.model.points[:, 0])
    posed = [points, *(points + scale * offsets for offsets in subject.truth.values())]
    moved, landmarks = variants.warped(np.vstack(posed), member.landmarks, rng.uniform(0.3, 0.8), rng)
    rest, *shapes = np.split(moved, len(posed))
    truth = {shape: own - rest for shape, own in zip(subject.truth, shapes, strict=True)}
    return Subject(replace(member.model, points=rest), marks_of(landmarks), truth)


@cache
def _takes() -> Array:
    """Return the (4, 93, 3) last frames of the emotions that the second scorer looks at."""
    labels = scorers()[1].EMOTIONS
    return np.array([from_label.labelled(gan.load(), name, _TAKE, np.random.default_rng(0))[-1] for name in labels])


def _shortfalls(scorer: ModuleType, figures: dict[str, float]) -> set[str]:
    return {
        name
        for name, value in figures.items()
        if not scorer.AT_LEAST.get(name, -np.inf) <= value <= scorer.AT_MOST.get(name, np.inf)
    }


def judged(subject: Subject) -> tuple[dict[str, float], dict[str, bool]]:
    """Return the signs that a fit saw, and whether each region has a fault. A refusal raises a MienError."""
    head, shapes = scorers()
    model = subject.model
    sighting = pipeline.locate(model.figure(), np.full((lm.PUBLIC, 3), np.nan))
    fit = pipeline.fit_character(model, sighting, np.zeros(lm.PUBLIC, bool))
    found = marks_of(fit.anchors[load_template().landmark_nodes[: lm.PUBLIC]].on(model.points))
    marks = found if subject.marks is None else subject.marks
    centre, matrix = head.mark_frame(marks, subject.marks is not None)
    rest = (model.points - centre) @ matrix
    face = head.Face(rest, model.triangles, (marks - centre) @ matrix)
    rows = ObjectRows(fit.binding.weights, matrix.T @ np.linalg.inv(fit.frame[:3, :3]), False, np.zeros((0, 3)))
    deformer = Deformer(fit.binding, [rows])
    (keys,) = deformer.arkit()
    ours = {shape: keys[:, [arkit.INDEX[name] for name in names]].sum(axis=1) for shape, names in head.OURS.items()}
    truth = {shape: offsets @ matrix for shape, offsets in subject.truth.items()}

    figures = head.score(rest, model.triangles, {name: own for name, own in truth.items() if name != "blink"}, ours)
    short = _shortfalls(head, figures | face.measure(ours, truth))
    at_the_eyes, at_the_mouth = (
        np.linalg.norm(miss.mean(axis=0)[::2]) > head.AT_MOST["aim"] for miss in np.split((found - marks) @ matrix, [8])
    )
    emotions = dict(zip(shapes.EMOTIONS, deformer.decode(_takes(), invented=True)[0].swapaxes(0, 1), strict=True))
    whole = shapes.smile(face, emotions["happy"]) | shapes.worst(face, emotions)
    bent = _shortfalls(shapes, {"bent": shapes.bent(face, ours["jaw_open"])})
    faults = {
        "eyes": bool(at_the_eyes or short & set(_OF_THE_EYES)),
        "mouth": bool(at_the_mouth or bent or short - set(_OF_THE_EYES)),
        "emotions": bool(_shortfalls(shapes, whole)),
    }
    return fit.evidence.signs(), faults
