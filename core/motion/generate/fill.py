"""In-betweens: motion for the frames that the artist left open."""

from itertools import pairwise

import numpy as np
from scipy.ndimage import distance_transform_edt, gaussian_filter1d

from ...arrays import Array, ramp
from .. import timing
from ..models.deferred import diffusion

_JOIN_SECONDS = 0.2
"""This near a known frame, its own position and speed predict better than the model does."""
_MODEL_SHARE = 0.55
"""The model and the spline err in different ways, so between them lies a better guess than either."""
_COASTING_FRAMES = 12


def carried_over(values: Array, known: Array) -> Array:
    """(F, ...) values continued smoothly from the `known` frames into the others.

    Each gap meets the position and the speed on both of its sides; past the last known frame the value rests.
    """
    frames = np.flatnonzero(known)
    result = values[np.arange(len(known)).clip(frames[0], frames[-1])]

    def speed(frame: int, side: int) -> Array:
        return (
            side * (values[frame + side] - values[frame])
            if 0 <= frame + side < len(known) and known[frame + side]
            else 0 * values[frame]
        )

    for before, after in pairwise(frames):
        if after - before > 1:
            gap, slope = after - before, (values[after] - values[before]) / (after - before)
            steps = np.arange(1, gap, dtype=np.float32).reshape(-1, *[1] * slope.ndim)
            # A cubic Hermite spline, but its tangents die away: carried across a long gap, they would overshoot.
            lead = steps * (1 - steps / gap) ** 2 * np.exp(-steps / _COASTING_FRAMES)
            bend = lead * (speed(before, -1) - slope) - lead[::-1] * (speed(after, 1) - slope)
            result[before + 1 : after] = values[before] + steps * slope + bend
    return result


def fill(poses: Array, known: Array, rate: float, rng: np.random.Generator, neutral: Array | None = None) -> Array:
    """(F, 93, 3) motion through the `known` frames of `poses`."""
    carried = carried_over(poses, known)
    count = max(round((len(known) - 1) * timing.RATE / rate) + 1, 4)
    # The model runs at its own rate. Each of its frames is read between ours, and no known frame is lost.
    places = np.linspace(0, len(known) - 1, count)
    is_given = np.interp(places, np.arange(len(known)), known) > 0.99
    is_given[np.round(np.flatnonzero(known) * (count - 1) / (len(known) - 1)).astype(int)] = True
    motion = timing.resample(diffusion.join(timing.read_at(carried, places), is_given, rng, neutral), len(known))
    # What the model's code cannot hold of the known frames is carried across by the spline.
    motion = gaussian_filter1d(motion + carried_over(poses - motion, known) - carried, rate / timing.RATE, axis=0)
    free = ramp(distance_transform_edt(~known), 0, _JOIN_SECONDS * rate)[:, None, None].astype(np.float32)
    return carried + _MODEL_SHARE * free * motion
