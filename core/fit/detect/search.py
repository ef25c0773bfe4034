"""Finds a face in a mesh of any orientation and size, and its 68 landmarks."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import ndimage
from scipy.spatial.transform import Rotation

from ...arrays import Array, length, ramp, unit
from ...geometry import mesh
from ...geometry.align import compose, nearest_rotation, similarity, transform
from ...geometry.raster import Window
from ...template import landmarks as lm
from ...template.head import load_template
from .deferred import detector
from .framing import EYE_DISTANCE, FINDER_EYE_PIXELS, framing
from .views import PORTRAIT, Figure

CERTAIN = 0.75
_PICTURE_SIDES = (272, 170, 106, 66, 42, 26)
_MOST_GUESSES = 10
_SURE_LOGIT, _HOPELESS_LOGIT = 1.5, -5
_ZOOMS, _STEPS_BACK = (0.76, 0.88, 1.0, 1.12), (0.7, 0.5)
_CLEARLY_SURER, BEYOND_DOUBT, _AGREEMENT_METRES = 0.12, 0.9, 0.008
_FAINT, _NODS = 0.1, (-30, 30)
"""A face that is surer than the first, but doubtful, is settled again from so many degrees below and above."""
_FURTHER_OFF, _TILTS = (0.85, 0.75, 0.65, 0.55), (-45, -35, -25, 15)
"""The zooms and degrees of pitch at which a long muzzle shows its mouth. Chosen on Suzanne."""
_SAME_FEATURE_METRES = 0.015
_SETTLED_METRES = 0.0025
_DOUBT_PIXELS = (14.0, 4.5)
"""The blur and the disagreement of the heat maps at which confidence is none, and full."""
_FEATURES = np.r_[lm.RIGHT_EYE, lm.LEFT_EYE, 48, 54, 62, 66]
_LIGHT_TRIANGLES = 80_000
# Where a face most often looks: Blender's front, the front of Y-up files, then everywhere else.
_VIEWS = [(0, 1, 0), (0, 0, -1), (0, -1, 0), (1, 0, 0), (-1, 0, 0), (0, 0, 1), *product((1, -1), repeat=3)]


@dataclass(frozen=True)
class Sighting:
    """A face: the (4, 4) similarity into the template's frame, and (68, 3) landmarks in that frame."""

    frame: Array
    landmarks: Array
    confidence: float


def lift(flat: Array, depth: Array) -> Array:
    """(68, 3) landmarks from their (68, 2) pixels in a portrait with this depth map.

    Where the depth map disagrees with the shape of a face (hair, glasses, an open mouth), the
    template supplies the depth.
    """
    # Read between the pixels, or a landmark that moves a hair would jump in depth.
    seen = ndimage.map_coordinates(
        ndimage.minimum_filter(depth, 2).clip(None, 1), flat.T[::-1], order=1, mode="nearest"
    )
    model = load_template().landmarks
    inner = np.arange(lm.PUBLIC) >= lm.BROWS[0]
    landmarks = PORTRAIT.to_points(flat[:, 0], flat[:, 1], model[:, 1] + np.median((seen - model[:, 1])[inner]))
    for tolerance in np.geomspace(0.05, 0.012, 10):
        expected = transform(similarity(model, landmarks), model)[:, 1]
        trusted = inner & (np.abs(seen - expected) < tolerance)
        trusted[lm.NOSE] |= np.abs(seen - expected)[lm.NOSE] < 0.03
        landmarks[:, 1] = np.where(trusted, seen, expected)
    return landmarks


def look(figure: Figure) -> tuple[Array, float, Array]:
    """For a figure roughly in the template's frame: (68, 3) landmarks, a confidence, and its (3, 3) turn."""
    # Whatever stands far in front of the face, such as a shield or a wall, is not in the way.
    near = (np.abs(figure.points - (0, 0.07, 0)) < (0.25, 0.2, 0.25)).all(axis=1)
    view = figure.only(mesh.touching(near, figure.triangles)).view(PORTRAIT)
    flat, spread, chance, turns = detector.read_portrait(view.portrait())
    unflipped = flat[1, lm.MIRROR[: lm.PUBLIC]] * (-1, 1) + (PORTRAIT.width - 1, 0)
    doubt = spread[:, _FEATURES].mean() + length(flat[0] - unflipped)[_FEATURES].mean()
    confidence = float(chance * ramp(doubt, *_DOUBT_PIXELS))
    landmarks = lift((flat[0] + unflipped) / 2, view.depth)
    pitch, _, yaw = (turns[0] + turns[1] * (1, -1, -1)) / 2
    across = landmarks[lm.LEFT_EYE].mean(axis=0) - landmarks[lm.RIGHT_EYE].mean(axis=0)
    return landmarks, confidence, Rotation.from_rotvec((pitch, -np.arctan2(across[2], across[0]), yaw)).as_matrix()


def settle(figure: Figure, frame: Array, rounds: int = 6) -> Sighting:
    """Turn to a face until it looks straight ahead. If that makes it less sure, the surest look counts."""
    looks = []
    for attempt in range(rounds):
        landmarks, confidence, turn = look(figure.at(transform(frame, figure.points)))
        correction = framing(landmarks @ turn, load_template().landmarks) @ compose(turn.T, np.zeros(3))
        frame, moved = correction @ frame, transform(correction, landmarks)
        looks.append(Sighting(frame, moved, confidence))
        if length(moved - landmarks).mean() < _SETTLED_METRES or (attempt and confidence < 0.02):
            break
    surest = max(looks, key=lambda each: each.confidence)
    return surest if surest.confidence > looks[-1].confidence + _CLEARLY_SURER else looks[-1]


def _zoomed(frame: Array, zoom: float) -> Array:
    return compose(zoom * np.eye(3), np.zeros(3)) @ frame


def _tilted(frame: Array, degrees: float) -> Array:
    return compose(Rotation.from_euler("x", degrees, degrees=True).as_matrix(), np.zeros(3)) @ frame


def read_closely(figure: Figure, frame: Array) -> Sighting:
    """The landmarks in a frame that is known to be right, from looks at several sizes that agree with the surest."""
    looks = [look(figure.at(transform(_zoomed(frame, zoom), figure.points))) for zoom in _ZOOMS]
    landmarks, sureness = (
        np.array([each[0] / zoom for each, zoom in zip(looks, _ZOOMS, strict=True)]),
        np.array([each[1] for each in looks]),
    )
    agrees = length((landmarks - landmarks[sureness.argmax()])[:, _FEATURES, ::2]).max(axis=1) < _AGREEMENT_METRES
    return Sighting(frame, np.average(landmarks, axis=0, weights=agrees * sureness**4 + 1e-12), float(sureness.max()))


def other_readings(figure: Figure, sighting: Sighting) -> Iterator[Sighting]:
    """Yield what looks from further off, above and below make of a face, if they are about as sure; the surest first.

    They are single looks, since `settle` drifts back to the reading that the landmarker likes best. One look is rough,
    so each gives only its mouth. The rest is the mean of those that agree with it, and the pitch that of all.
    """
    starts = [_zoomed(_tilted(sighting.frame, tilt), zoom) for tilt in _TILTS for zoom in _FURTHER_OFF]
    looks = [settle(figure, frame, rounds=1) for frame in starts]
    ways_back = np.array([sighting.frame @ np.linalg.inv(each.frame) for each in looks])
    landmarks = np.array([transform(back, each.landmarks) for back, each in zip(ways_back, looks, strict=True)])
    sureness = np.array([each.confidence for each in looks])
    sureness *= length((landmarks - sighting.landmarks)[:, lm.EYES, ::2]).mean(axis=1) < _SAME_FEATURE_METRES
    mouths = landmarks[:, lm.MOUTH, ::2].mean(axis=1)
    turn = nearest_rotation(np.tensordot(sureness, ways_back[:, :3, :3], 1))
    for index in np.argsort(-sureness)[: np.sum(sureness > max(sighting.confidence - _CLEARLY_SURER, 0))]:
        agrees = length(mouths - mouths[index]) < _SAME_FEATURE_METRES
        mean = np.average(landmarks, axis=0, weights=agrees * sureness**2)
        mean[lm.MOUTH] = landmarks[index, lm.MOUTH]
        correction = framing(mean @ turn, load_template().landmarks) @ compose(turn.T, np.zeros(3))
        yield Sighting(correction @ sighting.frame, transform(correction, mean), float(sureness[index]))


def as_human(sighting: Sighting) -> Sighting:
    """The same in the frame in which its landmarks are nearest to the template's."""
    correction = similarity(sighting.landmarks, load_template().landmarks)
    return Sighting(correction @ sighting.frame, transform(correction, sighting.landmarks), sighting.confidence)


def _guesses(figure: Figure, view: tuple[int, ...], sides: tuple[int, ...]) -> Iterator[tuple[float, Array]]:
    """The finder's best logit and frame at each scale, looking along `view`."""
    ahead = unit(np.array(view, float))
    right = unit(np.cross(ahead, (0, 0, 1) if abs(ahead[2]) < 0.9 else (0, 1, 0)))
    camera = np.stack([right, ahead, np.cross(right, ahead)])
    seen = figure.points @ camera.T
    used = seen[figure.triangles[:, 0]]
    low, high = used.min(axis=0), used.max(axis=0)
    extent = (high - low)[::2].max()
    if extent == 0:
        return
    pixel = extent / sides[0] / 1.5
    width, height = np.ceil((high - low)[::2] / pixel).astype(int) + 2
    window = Window((low + high)[0] / 2, (low + high)[2] / 2, pixel, width, height)
    shown = figure.at(seen).view(window)
    if (shown.parts < 0).all():
        return
    hits = np.argwhere(shown.parts >= 0)[:, ::-1]
    sizes = [
        (max(1, round(height * pixel * side / extent)), max(1, round(width * pixel * side / extent))) for side in sides
    ]
    for side, (rows, columns), output in zip(sides, sizes, detector.find(shown, sizes), strict=True):
        cell = np.unravel_index(output[0].argmax(), output[0].shape)
        logit, *pose = output[:, cell[0], cell[1]]
        at = ((np.array(cell[::-1]) + pose[:2]) * 8 - 4) * (width / columns, height / rows) - 0.5
        column, row = hits[np.sum((hits - at) ** 2, axis=1).argmin()]
        centre = window.to_points(at[0], at[1], shown.depth[row, column])
        scale = EYE_DISTANCE / (FINDER_EYE_PIXELS * np.exp(pose[2]) * extent / side)
        turn = nearest_rotation(np.stack([pose[3:6], pose[6:9], np.cross(pose[3:6], pose[6:9])]).astype(float)) * scale
        yield float(logit), compose(turn @ camera, (0, -0.025, PORTRAIT.z) - turn @ centre)


def _lighter(figure: Figure) -> Figure:
    if len(figure.triangles) <= _LIGHT_TRIANGLES or figure.paint:
        return figure
    points, triangles = mesh.cluster(figure.points, figure.triangles, np.ptp(figure.points, axis=0).max() / 400)
    return Figure(points, triangles)


def _sightings(figure: Figure, searched: Figure, sides: tuple[int, ...]) -> Iterator[Sighting]:
    """Guesses that the finder is sure of as they come, then the best of the others."""
    waiting: list[tuple[float, Array]] = []
    for view in _VIEWS:
        waiting = sorted([*waiting, *_guesses(searched, view, sides)], key=lambda guess: guess[0])
        if waiting and waiting[-1][0] > _SURE_LOGIT:
            yield settle(figure, waiting.pop()[1])
    for logit, frame in waiting[::-1][:_MOST_GUESSES]:
        if logit > _HOPELESS_LOGIT:
            yield settle(figure, frame)


def find_face(figure: Figure, head: Array | None = None) -> Sighting | None:
    """The most convincing face in a figure, however doubtful, or None.

    `head` is an (N,) mask of the vertices that its rig or its keys say are the head. They are searched first.
    """
    searches: list[tuple[Figure, tuple[int, ...]]] = [(_lighter(figure), _PICTURE_SIDES)]
    if head is not None and (on_head := mesh.within(head, figure.triangles)).any():
        searches.insert(0, (_lighter(figure.only(on_head)), _PICTURE_SIDES[2:]))
    best = None
    for sighting in (each for searched, sides in searches for each in _sightings(figure, searched, sides)):
        best = sighting if best is None or sighting.confidence > best.confidence else best
        if best.confidence > CERTAIN:
            break
    if best is None or not _FAINT < best.confidence < BEYOND_DOUBT:
        return best
    # Where `settle` ends depends on where it sets out.
    starts = [_zoomed(best.frame, zoom) for zoom in _STEPS_BACK] + [_tilted(best.frame, tilt) for tilt in _NODS]
    return max(best, *(settle(figure, frame) for frame in starts), key=lambda each: each.confidence)
