"""Neutralizing and transferring, method by method, against the artists' own keys."""

from dataclasses import replace
from itertools import permutations

import bpy
import numpy as np

from ...api import calls as mien
from ...core.arrays import Array, length
from ...core.geometry import mesh
from ...core.geometry.align import similarity, transform
from ...core.geometry.surface import Anchors
from ...core.names.labels import NEUTRALIZE_TIPS, TRANSFER_TIPS
from ...core.template.head import load_template
from ...engine.character.character import load_character
from ...scene import meshes
from ...training.bank import shipped_bank
from ...training.characters import UNSEEN
from ...training.decimate import Decimator
from ...training.paths import DATA
from .. import studio
from . import table
from .subjects import Subject, key_offsets

_KEYLESS = ("lee-perry-smith", "nefertiti", "mhr-body", "mediapipe-mask", "human-primitive")
_PAIRS = 5
_WAYS: dict[str, dict] = {
    "default: landmarks with detail": {},
    **{method: {"method": method} for method in TRANSFER_TIPS},
}


def _millimetres(face: Anchors, offsets: Array) -> float:
    return float(1000 * length(face.on(offsets)).mean())


def report_neutralize() -> None:
    rows: dict[str, list[float]] = {name: [] for name in (*NEUTRALIZE_TIPS, "doing nothing")}
    subjects = {name: Subject.of(name) for name in UNSEEN} | {"GNM": Subject.scanned()}
    for name, subject in subjects.items():
        face, errors = subject.face(), []
        for offsets in (*subject.expressions.values(), 0 * subject.points):
            studio.clear()
            obj = subject.add(name, offsets)
            left = [meshes.basis(mien.neutralize(obj, method=method)) - subject.points for method in NEUTRALIZE_TIPS]
            errors.append([_millimetres(face, each) for each in (*left, offsets)])
        table.show(name, list(rows), dict(zip([*subject.expressions, "neutral"], errors, strict=True)))
        for row, expressive, neutral in zip(rows.values(), np.mean(errors[:-1], axis=0), errors[-1], strict=True):
            row += [expressive, neutral]
    table.show("mm", [f"{name}{kind}" for name in subjects for kind in ("", ", already neutral")], rows)


def report_resting() -> None:
    """How far Neutralize moves the faces of characters that have no expression."""
    moves = {}
    for name in (*UNSEEN, *_KEYLESS):
        studio.clear()
        head = mien.fit(studio.open_character(DATA / "heads" / name)).head
        found, watched = load_character(head), meshes.basis(mien.neutralize(head)) - meshes.basis(head)
        assert found
        member, offsets = found.head_member, np.zeros((found.members[-1].vertices.stop, 3))
        offsets[member.vertices] = watched @ member.to_face[:3, :3].T
        moves[name] = _millimetres(found.anchors[load_template().face], offsets)
    table.show("mm", list(moves), {"Neutralize": list(moves.values())})


def _remeshed(subject: Subject) -> Subject:
    """The same character on other triangles: subdivided, then thinned out evenly."""
    split, triangles = mesh.subdivide(subject.triangles, len(subject.points))
    points = split @ subject.points
    thinned = Decimator(points, triangles, np.ones(len(points)), mesh.border_vertices(triangles), 0.01).reduce(
        int(0.6 * len(points))
    )
    kept, triangles = np.unique(thinned, return_inverse=True)
    expressions = {label: (split @ offsets)[kept] for label, offsets in subject.expressions.items()}
    return replace(subject, points=points[kept], triangles=triangles.reshape(-1, 3), expressions=expressions)


def _torn(subject: Subject, offsets: Array) -> float:
    """The area in mm² of the face's triangles that an open jaw stretches by over 10 mm."""
    triangles = np.unique(subject.face().corners, axis=0)
    before, after = (
        length(p[triangles] - np.roll(p[triangles], 1, axis=1)) for p in (subject.points, subject.points + offsets)
    )
    return float(
        1e6 * length(mesh.area_normals(subject.points + offsets, triangles[(after - before).max(axis=1) > 0.01])).sum()
    )


def report_transfer() -> None:
    subjects = {name: Subject.of(name) for name in UNSEEN}
    pairs = {f"{name}, remeshed": (subject, _remeshed(subject)) for name, subject in subjects.items()}
    pairs |= {f"{a} to {b}": (subjects[a], subjects[b]) for a, b in permutations(UNSEEN)}
    rows: dict[str, list[float]] = {name: [] for name in (*_WAYS, "not moving")}
    torn = dict.fromkeys(rows, 0.0)
    for giver, taker in pairs.values():
        studio.clear()
        source, target, face = giver.add("source", with_keys=True), taker.add("target"), taker.face()
        target.location.x = 1
        bpy.context.view_layer.update()
        for name, options in _WAYS.items():
            mien.transfer_keys(source, target, overwrite=True, **options)
            made = key_offsets(target)
            rows[name].append(
                float(np.mean([_millimetres(face, made[label] - true) for label, true in taker.expressions.items()]))
            )
            torn[name] = max(torn[name], _torn(taker, made["open jaw"]))
        rows["not moving"].append(float(np.mean([_millimetres(face, true) for true in taker.expressions.values()])))
    table.show("mm", [*pairs, "Torn, mm²"], {name: [*row, f"{torn[name]:.0f}"] for name, row in rows.items()})


def report_people() -> None:
    """Between ICT's people on one topology. Each makes a label as another of GNM's held-out samples does."""
    head, bank, rng = load_template(), shipped_bank(), np.random.default_rng(5)
    count, rows = len(head.points), dict[str, list[list[float]]]()
    for _ in range(_PAIRS):
        giver, taker = (
            Subject(
                transform(similarity(face[head.face], head.nodes[head.face], scale=False), face[:count]),
                head.triangles,
                {label: bank.dense(bank.scanned(label, rng, unseen=True))[:count] for label in bank.labels},
            )
            for face in head.nodes + np.tensordot(rng.normal(size=(2, len(head.identity))), head.identity, 1)
        )
        studio.clear()
        source, target, face = giver.add("source", with_keys=True), taker.add("target"), taker.face()
        target.location.x = 1
        mien.transfer_keys(source, target)
        for name, made in (("Transfer", key_offsets(target)), ("Copying offsets", giver.expressions)):
            rows.setdefault(name, []).extend(
                [_millimetres(face, made[label] - true), _millimetres(face, made[label])]
                for label, true in taker.expressions.items()
            )
    table.show("mm", ["Error", "Size of the motion"], {name: list(np.mean(row, axis=0)) for name, row in rows.items()})
