"""Registers a sequence of raw scans: one identity, then surface refinement in turn with a DCT basis in time."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.fft import dct, idct
from scipy.interpolate import make_interp_spline
from scipy.spatial.transform import Rotation, Slerp

from ..arrays import Array, length
from ..faces import space
from ..faces.deferred import multilinear
from ..fit.detect import register, search
from ..fit.detect.views import Figure
from ..fit.pipeline import USABLE
from ..geometry import mesh
from ..geometry.align import compose, similarity, transform
from ..template import landmarks as lm
from ..template.head import load_template

_MOST_TRIANGLES = 120_000
_KEPT_FREQUENCIES = 0.5
_WORST_FIT = 0.002
_MARK_ERROR_METRES = 0.0004
"""Of a landmark, once its bias is known. Only landmarks show how far the skin slides, as it does in a smile."""


@dataclass
class Frame:
    """One scan in the template's frame, and the fit to it so far."""

    to_face: Array
    target: register.TargetSkin
    landmarks: Array
    weights: Array
    """(144,) identity and expression."""
    pose: Array
    """(4, 4) from the shared head's space into this frame's."""
    nodes: Array
    """(nodes, 3) in the shared head's space."""


def first_look(points: Array, triangles: Array, before: Frame | None) -> Frame | None:
    """Find and regress the face in one scan, starting where the one `before` had it. None if there is no face."""
    figure = Figure.of(points, triangles)
    sighting = search.settle(figure, before.to_face) if before else None
    if sighting is None or sighting.confidence < search.CERTAIN:
        sighting = search.find_face(figure)
    if sighting is None or sighting.confidence < USABLE:
        return None
    sighting = search.as_human(sighting)
    placed = transform(sighting.frame, points)
    kept, triangles = mesh.submesh(triangles, length(placed - (0, 0.06, -0.03)) < 0.2)
    placed = placed[kept]
    if len(triangles) > _MOST_TRIANGLES:
        placed, triangles = mesh.cluster(placed, triangles, 0.0014)
    target, head = register.TargetSkin(placed, triangles), load_template()
    nodes, identity, expression = register.fit_model(
        head, target, sighting.landmarks, register.detector_trust(), multilinear.start(placed, triangles)
    )
    if np.median(target.surface.nearest(nodes[space.sample()], tries=2)[1]) > _WORST_FIT:
        return None
    weights = np.concatenate([identity, expression])
    shared = head.nodes + np.tensordot(weights.astype(np.float32), space.modes(), 1)
    return Frame(
        sighting.frame, target, sighting.landmarks, weights, similarity(shared[head.face], nodes[head.face]), nodes
    )


class SharedHead:
    """The one person whom all the scans show. Its methods change a frame in place, and return it."""

    def __init__(self, frames: Iterable[Frame]) -> None:
        self.neutral = np.median([frame.nodes - space.expression_of(frame.weights) for frame in frames], axis=0)
        self.mark_bias = np.zeros((lm.PUBLIC, 3))
        self.covered = np.zeros(len(load_template().points))
        self._outer = np.flatnonzero(load_template().outer)

    def _match(self, frame: Frame, vertices: Array, reach: float) -> tuple[Array, Array, Array]:
        """In shared space: each vertex's gap to the scan along its normal, that normal, and the match's weight."""
        posed = transform(frame.pose, frame.nodes)
        own = mesh.vertex_normals(posed, load_template().triangles)[vertices]
        found, _, weight = frame.target.match(posed[vertices], own, reach)
        size = np.cbrt(np.linalg.det(frame.pose))
        return np.sum((found - posed[vertices]) * own, axis=1) / size, own @ frame.pose[:3, :3] / size, weight

    def _detected(self, frame: Frame) -> Array:
        return transform(np.linalg.inv(frame.pose), frame.landmarks)

    def fit_expression(self, frame: Frame, rounds: int = 3) -> Frame:
        """Fit the shared head's pose and expression to one scan."""
        head, picked = load_template(), load_template().landmark_nodes[: lm.PUBLIC]
        sample = np.union1d(head.face[::2], self._outer[::8])
        modes = np.concatenate([head.expression, register.linear_modes(self.neutral, 0)[:6]], dtype=np.float32)
        trust = register.detector_trust() / _MARK_ERROR_METRES
        for _ in range(rounds):
            frame.nodes = self.neutral + space.expression_of(frame.weights)
            gap, normals, weight = self._match(frame, sample, 0.003)
            pull = normals * np.sqrt(weight)[:, None] / 0.001
            rows = [(modes[:, picked] * trust).reshape(len(modes), -1), np.einsum("knd,nd->kn", modes[:, sample], pull)]
            wanted = [
                (self._detected(frame) - self.mark_bias - self.neutral[picked]) * trust,
                (frame.nodes - self.neutral)[sample] + gap[:, None] * normals,
            ]
            solution = register.solve_weights(rows, [wanted[0].ravel(), np.sum(wanted[1] * pull, axis=1)])
            frame.weights[-len(head.expression) :] = solution[:-6]
            frame.pose = frame.pose @ compose(
                Rotation.from_rotvec(0.2 * solution[-3:]).as_matrix(), 0.05 * solution[-6:-3]
            )
        frame.nodes = self.neutral + space.expression_of(frame.weights)
        return frame

    def refine(self, frame: Frame, stiffness: float) -> Frame:
        self._lay(frame, stiffness)
        return frame

    def _lay(self, frame: Frame, stiffness: float) -> Array:
        """Lay one frame's vertices onto its scan; returns the (V,) weights of their matches."""
        count = len(load_template().points)
        gap, normals, weight = self._match(frame, self._outer, 0.002)
        pull, wanted = np.zeros(count), np.zeros((count, 3))
        pull[self._outer], wanted[self._outer] = weight, (weight * gap)[:, None] * normals
        frame.nodes[:count] += mesh.factored(stiffness * load_template().bending + sparse.diags(pull + 1e-3))(wanted)
        return pull

    def personalize(self, frames: list[Frame]) -> None:
        """Move into it what some frames agree that the model misses."""
        for frame in frames:
            self.fit_expression(frame, rounds=2)
            self._lay(frame, 5)
            self.covered += self._lay(frame, 0.5) > 0.3
        self.neutral = np.median([frame.nodes - space.expression_of(frame.weights) for frame in frames], axis=0)
        picked = load_template().landmark_nodes[: lm.PUBLIC]
        self.mark_bias = np.median([self._detected(frame) - frame.nodes[picked] for frame in frames], axis=0)


class Sequence:
    """The frames that show a face, by their place among `count` scans."""

    def __init__(self, frames: dict[int, Frame], count: int) -> None:
        self.frames = frames
        self.count = count
        # All scans have one size, whatever the landmarks made of each.
        size = np.median(
            [np.cbrt(np.linalg.det(np.linalg.inv(frame.pose) @ frame.to_face)) for frame in frames.values()]
        )
        for frame in frames.values():
            frame.pose[:3, :3] *= np.cbrt(np.linalg.det(np.linalg.inv(frame.pose) @ frame.to_face)) / size
            frame.nodes = transform(np.linalg.inv(frame.pose), frame.nodes)
        self.shared = SharedHead(frames.values())

    def personalized(self) -> "Sequence":
        self.shared.personalize(list(self.frames.values())[:: len(self.frames) // 8 + 1])
        return self

    def _all_frames(self, values: Array) -> Array:
        """Values of the good frames, interpolated over the failed ones."""
        good = list(self.frames)
        if len(good) == 1:
            return np.repeat(values, self.count, axis=0)
        return make_interp_spline(good, values, k=1)(np.arange(self.count).clip(good[0], good[-1]))

    def smoothed(self) -> "Sequence":
        """Keep the slower half of each vertex's path."""
        paths = dct(self._all_frames(np.stack([frame.nodes for frame in self.frames.values()])), axis=0, norm="ortho")
        paths[max(round(self.count * _KEPT_FREQUENCIES), 6) :] = 0
        smooth = idct(paths, axis=0, norm="ortho")
        for index, frame in self.frames.items():
            frame.nodes = smooth[index]
        return self

    def result(self) -> tuple[Array, Array, Array]:
        """(count, N, 3) positions in the scans' space, the triangles, and the (N, 3) calmest frame."""
        to_scan = np.stack([np.linalg.inv(frame.to_face) @ frame.pose for frame in self.frames.values()])
        size, good = np.cbrt(np.linalg.det(to_scan[0])), list(self.frames)
        turns = Rotation.from_matrix(to_scan[:, :3, :3] / size)
        turns = (
            Slerp(good, turns)(np.arange(self.count).clip(good[0], good[-1]))
            if len(good) > 1
            else turns[[0] * self.count]
        )
        local = self._all_frames(np.stack([frame.nodes for frame in self.frames.values()]))
        placed = local @ (size * turns.as_matrix()).transpose(0, 2, 1) + self._all_frames(to_scan[:, :3, 3])[:, None]
        head = load_template()
        # Where no scan reaches, such as the back of the head, the template would be invention.
        seen = (self.shared.covered > 0) | ~head.outer | (head.reach > 0.99)
        triangles = head.triangles[mesh.within(mesh.normalize_rows(head.neighbours) @ seen > 0.5, head.triangles)]
        island = mesh.islands(triangles, len(seen))
        kept, triangles = mesh.submesh(triangles, island == island[head.landmark_nodes[lm.NOSE_TIP]])
        calmest = min(
            self.frames,
            key=lambda index: length(space.expression_of(self.frames[index].weights)[head.face]).mean(),
        )
        return placed[:, kept], triangles, placed[calmest, kept]
