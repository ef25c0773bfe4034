"""What the real captures say about timing: rises, releases, drift, blinks and gaze."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from ...core.arrays import Array, length
from ...core.capture.files import read_capture
from ...core.capture.recording import calibrated, mirrored
from ...core.motion import regions
from ...core.motion.timing import RATE, resample
from ...core.names import arkit
from ...core.template.head import load_template
from .. import loop
from ..paths import DATA
from ..spaces import principal_modes

_HELD_OUT_SHARE = 0.15
_EYES = [index for index, name in enumerate(arkit.NAMES) if name.startswith(("eyeBlink", "eyeLook"))]


@dataclass(frozen=True)
class Gestures:
    """Lists of (F, 6) curves over the regions, at their recorded length."""

    rises: list[Array]
    releases: list[Array]
    holds: list[Array]


@cache
def takes(held_out: bool = False) -> list[Array]:
    """(F, 52) weights at 30 frames a second, resting at zero. The end of each take is kept out of training."""
    result = []
    for path in sorted((DATA / "captures").glob("*.csv")):
        weights = read_capture(path).resampled(RATE)
        weights = calibrated(weights, np.percentile(weights, 30, axis=0))
        cut = round(len(weights) * (1 - _HELD_OUT_SHARE))
        result.append((weights[cut:] if held_out else weights[:cut]).astype(np.float32))
    return result


def _progress(motion: Array, start: Array, end: Array) -> Array:
    """(F, 6) how far each region is from pose `start` to pose `end`; idle regions follow the whole face."""
    change = end - start
    along = np.sum((motion - start) * change, axis=2) @ regions.shares().T
    full = regions.shares() @ np.sum(change**2, axis=1)
    doubt = 0.03 * full.sum()
    return (along + doubt * along.sum(axis=1, keepdims=True) / full.sum()) / (full + doubt)


def _ramp_up(motion: Array, size: Array, valley: int, peak: int) -> tuple[Array | None, int]:
    """The rise that leads to a peak, if it is a clean one, and the frame at which it arrives."""
    level = (size - size[valley]) / (size[peak] - size[valley])
    first = valley + np.flatnonzero(level[valley : peak + 1] < 0.08)[-1]
    arrival = first + int(np.argmax(level[first : peak + 1] > 0.88))
    span = motion[max(first - 3, 0) : arrival + 7]
    curve = _progress(span, span[0], span[-1])
    speed = np.abs(np.diff(curve.mean(axis=1)))
    from_rest_to_rest = max(speed[0], speed[-1]) < 0.2 * speed.max()
    clean = from_rest_to_rest and 8 <= len(span) <= 36 and curve.min() > -0.1 and curve.max() < 1.2
    return (curve if clean else None), arrival


@cache
def gestures() -> Gestures:
    found = Gestures([], [], [])
    for take in [*takes(), *map(mirrored, takes())]:
        expressive = take.copy()
        expressive[:, _EYES] = 0
        motion = gaussian_filter1d(np.tensordot(expressive, load_template().arkit, 1), 0.7, axis=0)
        size, last = length(motion.reshape(len(motion), -1)), len(motion) - 1
        peaks, facts = find_peaks(size, prominence=0.008, wlen=181)
        for peak, before, after in zip(peaks, facts["left_bases"], facts["right_bases"], strict=True):
            rise, arrival = _ramp_up(motion, size, before, peak)
            fall, leaving = _ramp_up(motion[::-1], size[::-1], last - after, last - peak)
            found.rises.extend([] if rise is None else [rise])
            found.releases.extend([] if fall is None else [1 - fall[::-1]])
            held = motion[arrival + 3 : max(last - leaving - 2, 0)]
            if len(held) >= 10:
                wavering = _progress(held, 0 * held[0], held.mean(axis=0)) - 1
                found.holds.extend([wavering] if np.abs(wavering).max() < 0.2 else [])
    return found


@cache
def blinks() -> tuple[Array, Array]:
    """(B, 13) recorded blinks from 0 to 1 and back, and the seconds between them."""
    curves, pauses = [], []
    for take in takes():
        shut = take[:, [arkit.INDEX["eyeBlinkLeft"], arkit.INDEX["eyeBlinkRight"]]].min(axis=1)
        peaks = find_peaks(shut, prominence=0.35, width=(1, 7), wlen=21)[0]
        pauses += list(np.diff(peaks) / RATE)
        for peak in peaks[(peaks >= 4) & (peaks < len(shut) - 9)]:
            curve = shut[peak - 4 : peak + 9] - np.linspace(shut[peak - 4], shut[peak + 8], 13)
            curves.append((curve / curve.max()).clip(0))
    return np.array(curves), np.array(pauses)


def _gaze_shifts() -> Array:
    index, jumps, frames = arkit.INDEX, [], 0
    for take in takes():
        gaze = (
            take[:, [index["eyeLookOutLeft"], index["eyeLookUpLeft"]]]
            - take[:, [index["eyeLookInLeft"], index["eyeLookDownLeft"]]]
        )
        step = gaze[3:] - gaze[:-3]
        jumps.append(step[find_peaks(length(step), height=0.06, distance=8)[0]])
        frames += len(take)
    # The median leaves out the deliberate eye rolls of a range-of-motion take.
    return np.array([frames / RATE / sum(map(len, jumps)), np.median(length(np.concatenate(jumps)))])


def build() -> None:
    """Write `weights/timing.npz`."""
    arrays: dict[str, Array] = {}
    found = gestures()
    for name, curves in (("rise", found.rises), ("release", found.releases)):
        even = np.stack([resample(curve, 24) for curve in curves])
        arrays |= {f"{name}_mean": even.mean(axis=0), f"{name}_modes": principal_modes(even - even.mean(axis=0), 6)}
    now, before, earlier = (np.concatenate([h[2 - lag : len(h) - lag] for h in found.holds]) for lag in range(3))
    lags = np.linalg.lstsq(np.stack([before.ravel(), earlier.ravel()], axis=1), now.ravel(), rcond=None)[0]
    innovations = now - lags[0] * before - lags[1] * earlier
    closings, pauses = blinks()
    arrays |= {
        "drift_filter": np.array([1, *-lags]),
        "drift_mixing": np.linalg.cholesky(np.cov(innovations.T) + 1e-12 * np.eye(regions.COUNT)).T,
        "blink": closings.mean(axis=0) / closings.mean(axis=0).max(),
        "blink_pauses": np.array([np.log(pauses).mean(), np.log(pauses).std()]),
        "gaze_shifts": _gaze_shifts(),
    }
    print(f"{len(found.rises)} rises, {len(found.releases)} releases, {len(found.holds)} holds, {len(closings)} blinks")
    loop.ship("timing", arrays)
