"""Reads the expression off a single face whose neutral is unknown."""

from functools import cache

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from .. import weights
from ..arrays import Array
from ..fit.detect.register import linear_modes, solve_weights
from ..geometry import mesh
from ..geometry.align import similarity, transform
from ..motion.models import pose_code
from ..template import landmarks as lm
from ..template.head import RIGID_POINTS, load_template

FEATURES, HINT = 240, 28
OUTPUTS = 96
_WIDTH = 320
_MARKS = np.arange(lm.ON_SKIN)
_PLACINGS = 9
"""Shifts, turns and stretches."""
_CLEAR_MARKS, _FIT_ERROR_METRES = np.arange(lm.NOSE_BRIDGE, lm.PUBLIC), 0.003


@cache
def watched() -> Array:
    """The nodes that the reader looks at: its landmarks first, then the surface."""
    head = load_template()
    return np.concatenate([head.landmark_nodes[_MARKS], np.flatnonzero(head.outer & (head.reach > 0.4))[::2]])


@cache
def steadiness() -> Array:
    """(nodes,) large on the upper face where expressions move little."""
    head = load_template()
    stir = np.sqrt(np.sum(head.expression**2, axis=(0, 2)))
    on_the_face = np.pad(head.outer & (head.reach > 0.4) & (head.points[:, 2] > -0.045), (0, RIGID_POINTS))
    return on_the_face / (stir**2 + 0.0006**2)


@cache
def _senses() -> tuple[Tensor, Tensor, Tensor]:
    """The normals of the watched surface; what each misplacing does to the measures, and how to find it in them."""
    head = load_template()
    normals = torch.tensor(mesh.vertex_normals(head.points, head.triangles)[watched()[len(_MARKS) :]]).float()
    placing = _measured(torch.tensor(linear_modes(head.nodes[watched()], 0.2)[:_PLACINGS]).float(), normals)
    steady = torch.tensor(steadiness()[watched()]).float()
    trust = torch.cat([4 * steady[: len(_MARKS)].repeat_interleave(3), steady[len(_MARKS) :]])
    return normals, placing, torch.linalg.solve((placing * trust) @ placing.T, placing * trust).T


def _measured(changes: Tensor, normals: Tensor) -> Tensor:
    landmarks, surface = changes.split([len(_MARKS), len(normals)], dim=1)
    return torch.cat([landmarks.flatten(1), (surface * normals).sum(2)], dim=1)


def measures(changes: Tensor) -> Tensor:
    """(B, M) metres from (B, watched, 3) differences from the template, whatever the skull's place and size.

    They are what a scan shows: where its landmarks are, and how far its surface bulges or sinks.
    How the skin has slid along itself, it does not show.
    """
    normals, placing, finding = _senses()
    measured = _measured(changes, normals)
    return measured - measured @ finding @ placing


class ExpressionReader(nn.Module):
    """From a registered face, and any hint of what it does, to its landmarks' offsets from neutral."""

    projection: Tensor
    basis: Tensor

    def __init__(self) -> None:
        super().__init__()
        self.code = pose_code.PoseCode()
        self.register_buffer("projection", torch.zeros(len(watched()) + 2 * len(_MARKS), FEATURES))
        self.register_buffer("basis", torch.zeros(OUTPUTS, lm.COUNT * 3))
        self.first = nn.Linear(FEATURES + HINT, _WIDTH)
        self.blocks = nn.ModuleList(
            nn.Sequential(nn.LayerNorm(_WIDTH), nn.Linear(_WIDTH, _WIDTH), nn.SiLU(), nn.Linear(_WIDTH, _WIDTH))
            for _ in range(3)
        )
        self.last = nn.Linear(_WIDTH, OUTPUTS + 2)

    def forward(self, features: Tensor, hint: Tensor) -> tuple[Tensor, Tensor]:
        """(B, 93, 3) metres, and (B, 2) logits of the upper and the lower face not being at rest.

        `features` are measures times the `projection`. Only the direction of the (B, 93, 3) `hint` counts, and zero
        is none.
        """
        meant = functional.normalize((hint.flatten(1) @ self.code.basis.T / self.code.scale.sqrt()), dim=1)
        meant = 6 * meant[:, torch.argsort(-self.code.scale, stable=True)[:HINT]]
        hidden = self.first(torch.cat([features, meant], dim=1))
        for block in self.blocks:
            hidden = hidden + block(hidden)
        output = self.last(hidden)
        return (output[:, 2:] @ self.basis).view(-1, lm.COUNT, 3), output[:, :2]


@cache
def load() -> ExpressionReader:
    return weights.load("reader").fill(ExpressionReader())


def placed(face: Array) -> tuple[Array, Array]:
    """A (nodes, 3) face with its skull on the template's, and the (3, 3) that takes offsets back."""
    frame = similarity(face, load_template().nodes, steadiness())
    return transform(frame, face), np.linalg.inv(frame[:3, :3]).T


def expression_near(offsets: Array) -> Array:
    """The (93, 3) expression that best explains what shows of the (nodes, 3) difference between two fits of a face."""
    head = load_template()
    modes, seen = (
        measures(torch.tensor(each[:, watched()]).float()).numpy() for each in (head.expression, offsets[None])
    )
    # A fit only guesses where the other landmarks are.
    trust = (
        np.r_[np.repeat(np.isin(_MARKS, _CLEAR_MARKS), 3), np.ones(len(watched()) - len(_MARKS))] / _FIT_ERROR_METRES
    )
    pose = np.tensordot(solve_weights([modes * trust], [seen[0] * trust]), head.expression[:, head.landmark_nodes], 1)
    return pose * (np.arange(lm.COUNT) < lm.PUPILS[0])[:, None]


def read(face: Array, hint: Array | None = None) -> tuple[Array, Array]:
    """A (nodes, 3) face's (93, 3) expression, and the (2,) chances that its upper and its lower half have one."""
    upright, back = placed(face)
    change = torch.tensor((upright - load_template().nodes)[None, watched()], dtype=torch.float32)
    meant = torch.zeros(1, lm.COUNT, 3) if hint is None else torch.tensor(hint[None], dtype=torch.float32)
    pose, logits = load()(measures(change) @ load().projection, meant)
    without_gaze = pose[0].numpy() @ back * (np.arange(lm.COUNT) < lm.PUPILS[0])[:, None]
    return without_gaze.astype(np.float32), logits[0].sigmoid().numpy()
