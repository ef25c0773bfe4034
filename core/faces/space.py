"""Faces as weights of the template's identity and expression modes."""

from functools import cache

import numpy as np

from ..arrays import Array
from ..fit.detect.register import linear_modes
from ..template import landmarks as lm
from ..template.head import load_template

_ERROR = 0.001


@cache
def modes() -> Array:
    """(144, nodes, 3): identity, then expression."""
    head = load_template()
    return np.concatenate([head.identity, head.expression])


def solver(rows: Array, error: float) -> Array:
    """(K, 3 * N) gives the N(0, 1) weights of (K, N, 3) modes that best explain offsets known to within `error`."""
    flat = rows.reshape(len(rows), -1).astype(float)
    return np.linalg.solve(flat @ flat.T + error**2 * np.eye(len(flat)), flat).astype(np.float32)


@cache
def sample() -> Array:
    """Indices of the skin's landmarks and of enough other vertices to stand for the whole face."""
    head = load_template()
    return np.union1d(head.face[::5], head.landmark_nodes[: lm.ON_SKIN])


@cache
def _from_face() -> Array:
    placing = linear_modes(load_template().nodes[sample()], 0.08)
    return solver(np.concatenate([modes()[:, sample()], placing]), 4 * _ERROR)[: len(modes())]


def weights_of(faces: Array) -> Array:
    """The (..., 144) most likely weights of (..., nodes, 3) faces, which may be a little out of place."""
    change = faces[..., sample(), :] - load_template().nodes[sample()]
    return change.reshape(*faces.shape[:-2], -1) @ _from_face().T


def expression_of(weights: Array) -> Array:
    """The (..., nodes, 3) offsets that the expression part of (..., 144) weights stands for."""
    head = load_template()
    return np.tensordot(weights[..., len(head.identity) :].astype(np.float32), head.expression, 1)


@cache
def _from_landmarks() -> Array:
    head = load_template()
    return solver(head.expression[:, head.landmark_nodes[: lm.ON_SKIN]], _ERROR / 2)


def fit_landmarks(motion: Array) -> Array:
    """(F, 64) expression weights that explain the skin's landmarks in (F, 86 or more, 3) offsets."""
    return motion[:, : lm.ON_SKIN].reshape(len(motion), -1).astype(np.float32) @ _from_landmarks().T


def with_jaw(motion: Array) -> Array:
    """(F, 93, 3) motion from the skin's (F, 86, 3) landmark offsets. The jaw is inferred; gaze and tongue rest."""
    head, result = load_template(), np.zeros((len(motion), lm.COUNT, 3), np.float32)
    result[:, : lm.ON_SKIN] = motion
    result[:, lm.JAW] = np.tensordot(fit_landmarks(motion), head.expression[:, head.landmark_nodes[lm.JAW]], 1)
    return result
