"""Takes of Motion3DGAN's labels, (F, 93, 3): they rise from rest, hold and, if asked, return."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Array, ramp, unit
from .. import regions, timing, units
from ..models import srvf
from ..models.rises import ending_in
from ..motion import Length
from ..scores import people
from . import hold, release

if TYPE_CHECKING:
    from ..models.gan import MotionGan

_READS_COSINE = 0.85
"""Some recorded people are surprised with their brows alone, which is further than this from the usual."""
_FREE_METRES = 0.004
_SWAY = 0.08
"""The deviation of each region's strength in a hold."""


def held(lead_in: Array, others: list[Array], length: Length, leave: int, rng: np.random.Generator) -> Array:
    """Continue motion from its last pose until frame `leave`, straying as `others` like it differ, then relax."""
    pose, rest = lead_in[-1], length.frames - len(lead_in) + 1
    motion = pose + hold.straying(pose, others, rest, length.rate, rng)
    factor = 1 + _SWAY * length.restlessness * hold.swaying(rest, length.rate, rng)
    if length.release:
        factor[leave - len(lead_in) + 1 :] *= 1 - timing.load().release(length.frames - leave, rng)
        factor[-1] = 0
    motion = np.concatenate([lead_in, (motion * regions.spread(factor))[1:]])
    return release.staggered(motion, leave, rng) if length.release else motion


def _oddness(apex: Array, usual: Array) -> float:
    """Return 0 for a (93, 3) apex that reads as the usual one, and goes not much further than that anywhere."""
    cosine = float(unit(apex.ravel()) @ unit(usual.ravel()))
    own, theirs = (np.linalg.norm(each, axis=1) for each in (apex, usual))
    overreach = float(np.max(own / np.maximum(people.MOST_SHARE * theirs, theirs + _FREE_METRES)))
    return max(_READS_COSINE - cosine, overreach - 1, 0)


def _from_rises(rises: list[Array], usual: Array, label: str, length: Length, rng: np.random.Generator) -> Array:
    """The first is played that is near enough to the `usual` (93, 3) apex to read as it, or else the nearest."""
    rises = sorted(rises, key=lambda rise: _oddness(rise[-1], usual))
    ((apex, leave),) = length.holds([label], rng)
    return held(timing.resample(rises[0], apex + 1), [rise[-1] for rise in rises[1:]], length, leave, rng)


def labelled(gan: "MotionGan", label: str, length: Length, rng: np.random.Generator) -> Array:
    """A typical take ends in the label's typical apex, and is timed as the nearest of a few people."""
    rises = [gan.rise(label, rng) for _ in range(1 + hold.OTHERS)]
    usual = gan.typical(label)
    if length.is_typical:
        rises.sort(key=lambda rise: float(np.linalg.norm(rise[-1] - usual)))
        rises[0] = ending_in(rises[0], usual)
    return _from_rises(rises, usual, label, length, rng)


def _between(first: Array, second: Array, share: float) -> Array:
    """The rise that lies `share` of the way along the geodesic from one rise to another, sized in between."""
    curves = np.stack([first, second]).reshape(2, len(first), -1).astype(float)
    start, end = srvf.encode(curves)[0]
    curve = srvf.decode(srvf.geodesic(start, end, share))
    size = np.linalg.norm(curves[:, -1], axis=1) @ (1 - share, share)
    return (curve * size / max(np.linalg.norm(curve[-1]), 1e-12)).reshape(first.shape).astype(np.float32)


def blended(gan: "MotionGan", labels: tuple[str, str], mix: float, length: Length, rng: np.random.Generator) -> Array:
    rises = [_between(gan.rise(labels[0], rng), gan.rise(labels[1], rng), mix) for _ in range(1 + hold.OTHERS)]
    usual = (1 - mix) * gan.typical(labels[0]) + mix * gan.typical(labels[1])
    return _from_rises(rises, usual, labels[mix > 0.5], length, rng)


def transition(gan: "MotionGan", labels: tuple[str, str], length: Length, rng: np.random.Generator) -> Array:
    """Rise to one apex, then pass through the apexes of the geodesic to the other."""
    first, second = (gan.rise(label, rng) for label in labels)
    others = [[gan.rise(label, rng)[-1] for _ in range(hold.OTHERS)] for label in labels]
    (apex, leave), (arrive, last) = length.holds(labels, rng)
    shares = timing.load().rise(max(arrive - leave + 1, 2), rng).mean(axis=1)
    opening = held(
        timing.resample(first, apex + 1), others[0], replace(length, frames=leave + 1, release=False), leave, rng
    )
    path = np.stack(
        [_between(first, second, share)[-1] + (1 - share) * (opening[-1] - first[-1]) for share in shares[1:]]
    )
    return held(np.concatenate([opening, path])[: arrive + 1], others[1], length, last, rng)


def idle(length: Length, rng: np.random.Generator) -> Array:
    """The faint stirring of a face at rest. It ends where it starts, so it loops."""
    stirring = {"smile": 0.7, "outer_brow": 1.0, "inner_brow": 0.9, "chin": 0.8, "lid_tight": 1.0}
    amounts = np.column_stack([timing.load().drift(length.frames, 4 * length.rate, rng)[:, 0] for _ in stirring])
    amounts -= np.linspace(amounts[0], amounts[-1], length.frames)
    edges = np.minimum(np.arange(length.frames), np.arange(length.frames)[::-1])[:, None]
    poses = units.pose(np.array([units.levels({name: level}) for name, level in stirring.items()]))
    return np.tensordot(1.3 * amounts * ramp(edges, 0, length.rate / 2), poses, 1).astype(np.float32)
