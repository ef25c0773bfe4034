"""A speaking face against real ones: how clearly it forms sounds, and how its brows, lids and head go along."""

import numpy as np
from scipy import ndimage
from scipy.signal import find_peaks

from ...core.arrays import Array
from ...core.motion.layers import blinks
from ...core.speech import articulation, prosody
from ...core.speech.phones import RATE, among
from ...core.speech.sound import SAMPLE_RATE, Heard, step_loudness
from ...core.template import landmarks as lm
from ...core.template import measures
from ...scene import sounds
from ...training.paths import DATA
from ...training.speech import corpora
from . import speech, table

SOUNDS = {"ah": "AA", "s": "S", "ee": "IY", "oo": "UW", "l": "L", "th": "TH DH"}
_LIFT_MILLIMETRES = 1.0
"""The least rise of the brows that counts."""
_NOISE_FRAMES, _POSTURE_FRAMES = 1.5, 12
_BLINK_SHARE = 0.4
_TAKES = 5


def formed(heard: Heard, phones: Array) -> dict[str, Array]:
    """Return the mean (93, 3) offsets in the middle of each of some sounds, given the (T,) true phones."""
    motion = articulation.landmarks(articulation.articulate(heard, np.arange(len(phones)) / RATE, 1.0))
    edges = {name: np.flatnonzero(np.diff(np.pad(among(own)[phones], 1))) for name, own in SOUNDS.items()}
    return {name: motion[own.reshape(-1, 2).sum(axis=1) // 2].mean(axis=0) for name, own in edges.items()}


def _habits(brows: Array, turn: Array, blink_count: int, rate: float) -> list[float]:
    """Return the columns of the table for (F,) millimetres and (F, 3) degrees."""
    brows, turn = (ndimage.gaussian_filter1d(each, _NOISE_FRAMES, axis=0) for each in (brows, turn))
    lifts = find_peaks(brows, prominence=_LIFT_MILLIMETRES)[1]["prominences"]
    quick = turn - ndimage.gaussian_filter1d(turn, _POSTURE_FRAMES, axis=0)
    minutes = len(brows) / rate / 60
    return [blink_count / minutes, len(lifts) / minutes, brows.std(), *turn.std(axis=0), *quick.std(axis=0)]


def _report_sounds() -> None:
    corpus = corpora.read("librispeech", held_out=True)
    poses = 1000 * np.array(list(formed(speech.hear(corpus.samples), corpus.phones).values()))
    rows = {"Chin down": -poses[:, lm.CHIN, 2], "Mouth wider": np.diff(poses[:, lm.MOUTH_CORNERS, 0])[:, 0]}
    table.show("mm", list(SOUNDS), {name: list(row) for name, row in rows.items()})


def report() -> None:
    _report_sounds()
    _report_habits()


def _report_habits() -> None:
    folder = DATA / "speech" / "addresses"
    filmed = np.load(folder / "labels.npz")
    rate = float(filmed["clip_fps"][0])
    with sounds.channels(sounds.of_file(folder / "audio.ogg"), SAMPLE_RATE) as (samples, *_):
        samples = np.array(samples)
    theirs, ours = [], []
    rng = np.random.default_rng(0)
    for first, last in filmed["clip_frames"]:
        millimetres = filmed["landmarks"][first:last] / 10
        brows = millimetres[:, lm.BROWS, 2].mean(axis=1) - millimetres[:, lm.EYE_CORNERS, 2].mean(axis=1)
        height = sum(measures.gaps(millimetres, lids).mean(axis=1) for lids in lm.LIDS)
        shut = find_peaks(-height, prominence=_BLINK_SHARE * np.median(height), wlen=round(rate))[0]
        theirs.append(_habits(brows, np.degrees(filmed["head_rotation"][first:last].astype(float)), len(shut), rate))
        own = samples[round(first / rate * SAMPLE_RATE) : round(last / rate * SAMPLE_RATE)]
        heard, loudness = speech.hear(own), step_loudness(own)
        for _ in range(_TAKES):
            motion = prosody.accompaniment(heard, loudness, np.arange(last - first) / rate, rng)
            peaks = blinks.proposed(last - first, rate, rng, motion.blinks_due)
            brows = 1000 * motion.landmarks[:, lm.BROWS, 2].mean(axis=1)
            ours.append(_habits(brows, np.degrees(motion.turn), len(peaks), rate))
    axes = [f"{kind}{axis}, °" for kind in ("", "Quick ") for axis in ("nod", "tilt", "turn")]
    rows = {"20 speakers": list(np.mean(theirs, axis=0)), "Mien": list(np.mean(ours, axis=0))}
    table.show("", ["Blinks a minute", "Lifts of the brows a minute", "Brows, mm", *axes], rows)
