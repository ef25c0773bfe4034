"""Runs the two scorers of faces that lie beside the data."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ... import MienError
from ...core.fit.confidence import DOUBTFUL
from ...engine.character.fit import Fit
from ...training.characters import TRAINING
from ...training.confidence.verdicts import scorers
from ...training.paths import DATA
from .. import studio
from . import table


@dataclass(frozen=True)
class _Result:
    shapes_hold: bool = False
    emotions_hold: bool = False
    is_doubted: bool = True
    keys: float = np.nan
    """The median cosine with the artist's ARKit keys."""


def _scored(folder: Path) -> _Result:
    head, shapes = scorers()
    fits: list[Fit] = []

    def rig(meshes: list[object]) -> Fit:
        fits.append(head.rig_with_mien(meshes))
        return fits[-1]

    with suppress(MienError), studio.quietly():
        shapes_hold = head.check(folder, rig)[0]
        figures, short = shapes.check(folder)
        return _Result(shapes_hold, not short, fits[0].confidence < DOUBTFUL, figures.get("keys", np.nan))
    return _Result()


def _row(results: Sequence[_Result]) -> list[float | str]:
    counts = [
        len(results),
        sum(each.shapes_hold for each in results),
        sum(each.emotions_hold for each in results),
        sum(each.shapes_hold and each.emotions_hold for each in results),
        sum(not (each.shapes_hold or each.is_doubted) for each in results),
        sum(each.shapes_hold and each.emotions_hold and each.is_doubted for each in results),
    ]
    return [*map(str, counts), float(np.nanmedian([each.keys for each in results]))]


def report() -> None:
    groups = {
        "Neither trained nor tuned on": sorted((DATA / "cast" / "test").iterdir()),
        "Tuned on": [
            each for each in sorted((DATA / "heads").iterdir()) if each.is_dir() and each.name not in TRAINING
        ],
    }
    columns = [
        "All",
        "Shapes hold",
        "Emotions hold",
        "Both",
        "Shapes fail at 70% or more",
        "Both hold under 70%",
        "Keys",
    ]
    table.show("Characters", columns, {title: _row(list(map(_scored, folders))) for title, folders in groups.items()})
