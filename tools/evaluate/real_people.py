"""Neutralize and Transfer on heads shaped like the seven unseen recorded people, who make their own expressions."""

from itertools import pairwise

import numpy as np

from ...api import calls as mien
from ...core.arrays import Array, length
from ...core.template.head import load_template
from ...scene import meshes
from ...training.identity import recorded
from .. import studio
from . import table
from .subjects import Subject, key_offsets

_EMOTIONS = ("happy", "surprise", "disgust")
"""Those that the tracker sees well."""
_METHODS = ("landmarks", "identity", "facetune")


def _subjects() -> list[Subject]:
    head, count = load_template(), len(load_template().points)
    result = []
    for person, face in recorded.faces(held_out=True).items():
        own = {each.emotion: each for each in reversed(recorded.expressions(held_out=True)) if each.person == person}
        expressions = {name: own[name].offsets()[:count] for name in _EMOTIONS if name in own}
        result.append(Subject(face[:count], head.triangles, expressions))
    return result


def _millimetres(offsets: Array) -> float:
    return float(1000 * length(offsets[load_template().face]).mean())


def _neutralized(subject: Subject, offsets: Array) -> list[float]:
    studio.clear()
    obj = subject.add("scan", offsets)
    left = (meshes.basis(mien.neutralize(obj, method=method)) - subject.points for method in ("landmarks", "facetune"))
    return [*map(_millimetres, left), _millimetres(offsets)]


def report() -> None:
    subjects = _subjects()
    rows = {
        "Expressive": [_neutralized(each, offsets) for each in subjects for offsets in each.expressions.values()],
        "At rest": [_neutralized(each, 0 * each.points) for each in subjects],
    }
    means = {name: list(np.mean(row, axis=0)) for name, row in rows.items()}
    table.show("Neutralize, mm", ["`landmarks`", "`facetune`", "Doing nothing"], means)
    errors = []
    for giver, taker in pairwise([*subjects, subjects[0]]):
        studio.clear()
        source, target = giver.add("source", with_keys=True), taker.add("target")
        target.location.x = 1
        made = []
        for method in _METHODS:
            mien.transfer_keys(source, target, method=method, detail=method == "landmarks", overwrite=True)
            made.append(key_offsets(target))
        errors += [
            [_millimetres(each[name] - taker.expressions[name]) for each in (*made, giver.expressions)]
            for name in giver.expressions.keys() & taker.expressions.keys()
        ]
    table.show(
        "mm", [*(f"`{name}`" for name in _METHODS), "Copying offsets"], {"Transfer": list(np.mean(errors, axis=0))}
    )
