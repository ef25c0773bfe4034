"""Whether the multilinear autoencoder is a better start for a fit than the mean face."""

import numpy as np

from ...core.arrays import length
from ...core.faces import multilinear
from ...core.fit.anatomy.parts import Role
from ...core.fit.detect import register, search
from ...core.fit.detect.views import Figure
from ...core.geometry.align import transform
from ...core.geometry.surface import Anchors
from ...core.template import landmarks as lm
from ...core.template.head import load_template
from ...training import characters
from . import table


def report() -> None:
    """How far the fitted model is from where its vertices truly went, on the largest keys of unseen characters."""
    head, rows = load_template(), {"Mean face": [], "Multilinear autoencoder": []}  # type: ignore[var-annotated]
    for name in characters.UNSEEN:
        data, errors = characters.registered(name), []
        anchors = Anchors(data["corners"], data["weights"])
        skin = data["triangles"][data["roles"][data["triangles"][:, 0]] == Role.SKIN]
        for key in np.argsort(-length(anchors[head.landmark_nodes[: lm.PUBLIC]].on(data["keys"])).mean(axis=1))[:24:3]:
            sighting = search.as_human(
                search.settle(Figure.of(data["points"] + data["keys"][key], data["triangles"]), np.eye(4))
            )
            points = transform(sighting.frame, data["points"] + data["keys"][key])
            target = register.TargetSkin(points, skin)
            guesses = None, multilinear.start(points, data["triangles"])
            fits = [
                register.fit_model(head, target, sighting.landmarks, register.detector_trust() * with_marks, guess)[0]
                for guess in guesses
                for with_marks in (0, 1)
            ]
            errors.append([1000 * length(fit[head.face] - anchors.on(points)[head.face]).mean() for fit in fits])
        for row, error in zip(rows.values(), np.mean(errors, axis=0).reshape(2, 2), strict=True):
            row.extend(error)
    table.show("Start, mm", [name + kind for name in characters.UNSEEN for kind in ("", ", with landmarks")], rows)
