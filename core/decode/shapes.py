"""The 52 ARKit shapes on the template, and the limits that a face puts on landmark motion."""

from functools import cache

import numpy as np

from ..arrays import Array, length, ramp
from ..names import arkit
from ..template import landmarks as lm
from ..template import measures
from ..template.head import load_template
from .deferred import s2d

_MOST_SEALED_JAW = 0.5
"""Of jawOpen. With it, a typical surprise lengthens the sealed lips of a simulated scan by under 1.5 mm."""


def limit_lids(motion: Array) -> Array:
    """(F, 93, 3) motion in which lids stop where they meet, and lids that all but meet do."""
    shut = measures.closure(motion, load_template().arkit)
    return with_closure(motion, shut + (1 - shut) * ramp(shut, 0.7, 0.92))


def with_closure(motion: Array, shut: Array) -> Array:
    """(F, 93, 3) motion with the right and left eye as shut as (F, 2) says."""
    poses = load_template().arkit
    return motion + np.tensordot(shut - measures.closure(motion, poses), poses[arkit.BLINKS], 1).astype(np.float32)


@cache
def _sealing() -> tuple[Array, Array]:
    """A matrix that reads how far the lips have parted, and the least change of ARKit weights that undoes it."""
    poses = load_template().arkit.copy()
    jaw, close = arkit.INDEX["jawOpen"], arkit.INDEX["mouthClose"]
    # The jaw may still drop a little behind closed lips; mouthClose alone is no shape at all.
    poses[close] = 0.25 * (poses[close] + poses[jaw])
    poses[jaw] = 0.3 * poses[jaw] - 0.5 * poses[close]
    poses[
        [index for index, name in enumerate(arkit.NAMES) if name.startswith(("mouthSmile", "mouthFrown", "nose"))]
    ] *= 0.2
    every = np.eye(lm.COUNT * 3).reshape(-1, lm.COUNT, 3)
    reading = (every[:, lm.LIPS[0, 1:-1]] - every[:, lm.LIPS[1, 1:-1]])[..., 1:].reshape(len(every), -1)
    flat = poses.reshape(len(poses), -1)
    parted = flat @ reading
    return reading, np.linalg.solve(parted.T @ parted + 1e-7 * np.eye(6), parted.T @ flat)


def seal_lips(motion: Array) -> Array:
    """(F, 93, 3) motion for a mouth that cannot open: the same expression with the lips kept together."""
    reading, undoing = _sealing()
    return motion - (motion.reshape(len(motion), -1) @ reading @ undoing).reshape(motion.shape).astype(np.float32)


def on_a_sealed_mouth(motion: Array) -> Array:
    """(F, 93, 3) motion with sealed lips, and a jaw that slows down as the skin across them stretches."""
    sealed = seal_lips(motion)
    dropped = seal_lips(load_template().arkit[[arkit.INDEX["jawOpen"]]])
    amounts = (sealed[:, lm.JAW[2], 2] / dropped[0, lm.JAW[2], 2]).clip(0)
    return sealed - (amounts - _MOST_SEALED_JAW * np.tanh(amounts / _MOST_SEALED_JAW))[:, None, None] * dropped


def _local(offsets: Array, poses: Array) -> Array:
    """(nodes, K, 3) offsets without the decoder's faint stir far from where each (K, 93, 3) pose acts."""
    head = load_template()
    sizes = length(poses[:, : lm.ON_SKIN])
    acting = sizes > 0.06 * sizes.max(axis=1, keepdims=True)
    distance = length(head.points[:, None] - head.nodes[head.landmark_nodes[: lm.ON_SKIN]])
    nearest = np.stack([distance[:, where].min(axis=1, initial=1) for where in acting], axis=1)
    skin = offsets[: len(head.points)]
    skin *= np.maximum(ramp(nearest, 0.035, 0.015), ramp(length(skin), 0.0003, 0.001))[..., None]
    return offsets


@cache
def arkit_offsets(mouth_opens: bool = True) -> Array:
    """(nodes, 52, 3) template offsets. Left and right are mirror images; mouthClose corrects jawOpen."""
    head = load_template()
    poses, jaw, close = head.arkit.copy(), arkit.INDEX["jawOpen"], arkit.INDEX["mouthClose"]
    poses[close] += poses[jaw]
    poses = poses if mouth_opens else seal_lips(poses)
    offsets = _local(s2d.decode(poses), poses)
    offsets[:, close] -= offsets[:, jaw]
    return (offsets + offsets[head.mirror][:, arkit.MIRROR] * lm.FLIP_X) / 2
