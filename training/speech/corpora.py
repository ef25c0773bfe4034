"""The recordings, with their labels at 50 steps a second."""

from dataclasses import dataclass

import numpy as np
import torch
from scipy.ndimage import binary_closing, distance_transform_edt
from scipy.signal import resample_poly
from torch.nn import functional

from ...core.arrays import Array, ramp
from ...core.speech.listener import LIP_METRES
from ...core.speech.phones import PHONES, RATE, SILENCE
from ...core.speech.sound import SAMPLE_RATE, SAMPLES_A_STEP
from ..paths import DATA

UNKNOWN = -1
_HELD_OUT_READERS = 4
_STAND_INS = {"NG": "K", "SH": "CH", "ZH": "JH", "ER": "R", "OY": "AO", "UH": "OW"}
"""For the phones that GRID lacks."""
_BREATH_STEPS = (14, 6)
"""From speech: where the lips are at rest, and where they are as recorded. GRID's speaker gapes to breathe."""


@dataclass(frozen=True)
class Corpus:
    samples: Array
    phones: Array
    """(T,) indices, or UNKNOWN."""
    lips: Array
    """(T, 3) in the network's units; NaN where unknown."""


def speaking(phones: Array) -> Array:
    """(T,) mask of speech with its short pauses."""
    return binary_closing(np.pad(phones != SILENCE, 8), iterations=5)[8:-8]


def read(folder: str, held_out: bool = False) -> Corpus:
    """Of LibriSpeech, either the readers for training or the last few, who are `held_out`."""
    import bpy  # noqa: F401, I001  aud comes with it.
    import aud

    labels = np.load(DATA / "speech" / folder / "labels.npz")
    sound = aud.Sound(str(DATA / "speech" / folder / "audio.ogg")).rechannel(1)
    # aud's own resampler counts in single precision, which garbles all but the first minutes of one long read.
    samples = resample_poly(sound.data()[:, 0], SAMPLE_RATE, int(sound.specs[0]))
    times = np.arange(len(samples) // SAMPLES_A_STEP) / RATE
    phones, lips = np.full(len(times), SILENCE if "phones" in labels else UNKNOWN), np.full((len(times), 3), np.nan)
    for phone, (start, end) in zip(labels.get("phones", ()), labels.get("phone_times", ()), strict=True):
        phones[round(start * RATE) : round(end * RATE)] = PHONES.index(phone)
    if "opening" in labels:
        opening, width = (labels[name].astype(float) for name in ("opening", "width"))
        jaw = -labels["landmarks"][:, 8, 2].astype(float) if "landmarks" in labels else np.full(len(width), np.nan)
        for first, last in labels["clip_frames"]:
            width[first:last] -= np.median(width[first:last])
            jaw[first:last] -= np.percentile(jaw[first:last], 10)
        recorded = np.arange(len(width)) / labels["fps"]
        lips = np.column_stack([np.interp(times, recorded, each) for each in (opening, width, jaw)]) / 1000 / LIP_METRES
        lips *= ramp(distance_transform_edt(~speaking(phones)), *_BREATH_STEPS)[:, None]
    steps = slice(0, len(times))
    if folder == "librispeech":
        readers = [str(name).split("-")[0] for name in labels["clip_names"]]
        first = labels["clip_frames"][readers.index(list(dict.fromkeys(readers))[-_HELD_OUT_READERS]), 0]
        cut = int(first * RATE / labels["fps"])
        steps = slice(cut, len(times)) if held_out else slice(0, cut)
    own = samples[steps.start * SAMPLES_A_STEP : steps.stop * SAMPLES_A_STEP]
    return Corpus(own.astype(np.float32), phones[steps], lips[steps].astype(np.float32))


def with_lips(corpus: Corpus, filmed: Corpus) -> Corpus:
    """A corpus that has only phones, with the lips that the `filmed` speaker would give them.

    Each phone has a target, and dominates its neighbours by some amount.
    """
    like = torch.tensor([PHONES.index(_STAND_INS.get(phone, phone)) for phone in PHONES])
    target, strength = (torch.zeros(len(PHONES), 3, requires_grad=True) for _ in range(2))
    spread, lead = torch.full((3, 1), 2.0, requires_grad=True), torch.zeros(3, 1, requires_grad=True)

    def lips(phones: Array) -> torch.Tensor:
        own, kernel = (
            like[torch.tensor(phones)],
            torch.exp(-(((torch.arange(-15, 16) - lead) / spread) ** 2 + 1).sqrt()),
        )
        pulls = torch.stack([strength[own].exp() * target[own], strength[own].exp()]).mT
        summed = functional.conv1d(pulls, kernel[:, None], padding=15, groups=3)
        return (summed[0] / summed[1]).T

    optimizer = torch.optim.Adam([target, strength, spread, lead], 0.05)
    for _ in range(200):
        optimizer.zero_grad()
        (((lips(filmed.phones) - torch.tensor(filmed.lips)) ** 2).mean() + 0.01 * (strength**2).mean()).backward()
        optimizer.step()
    with torch.no_grad():
        made = (
            lips(corpus.phones).numpy()
            * ramp(distance_transform_edt(~speaking(corpus.phones)), *_BREATH_STEPS)[:, None]
        )
    return Corpus(corpus.samples, corpus.phones, made.astype(np.float32))
