"""Lip sync against GRID's filmed lips, with and without noise and a transcript. It stops short of the mesh."""

import numpy as np

from ...core.arrays import Array
from ...core.speech import articulation, listener, transcript
from ...core.speech.phones import PHONES, RATE, SILENCE, among
from ...core.speech.sound import SAMPLES_A_STEP, Heard, chunks, listening_gain, step_loudness
from ...training.paths import DATA
from ...training.speech import corpora
from . import table

_NOISE_DECIBELS = 10
_SHUT_METRES, _PARTED_METRES = 0.0003, 0.0023
"""Of the gap, from lips at rest."""


def hear(samples: Array) -> Heard:
    loudness = step_loudness(samples)
    return Heard.joined([listener.hear(samples, listening_gain(loudness), run) for run in chunks(len(loudness))])


def _reached(values: Array, phones: Array, listed: str, margin: int) -> list[float]:
    """The highest value during each of these phones."""
    edges = np.flatnonzero(np.diff(np.pad(among(listed)[phones], 1))).reshape(-1, 2)
    return [values[max(first - margin, 0) : last + margin].max() for first, last in edges]


def report() -> None:
    corpus, labels = corpora.read("grid/test"), np.load(DATA / "speech" / "grid" / "test" / "labels.npz")
    rng, rows = np.random.default_rng(0), {}
    for name, is_noisy, is_told in (
        ("Clean", 0, 0),
        ("White noise at 10 dB", 1, 0),
        ("The same, with a transcript", 1, 1),
    ):
        alike, closed, parted = [], [], []
        for (first, last), text in zip(
            labels["clip_frames"] * RATE // labels["fps"], labels["clip_texts"], strict=True
        ):
            own, samples = (
                slice(int(first), int(last)),
                corpus.samples[int(first) * SAMPLES_A_STEP : int(last) * SAMPLES_A_STEP],
            )
            heard = hear(
                samples + is_noisy * rng.normal(0, samples.std() * 10 ** (-_NOISE_DECIBELS / 20), len(samples))
            )
            sharp = transcript.sharpened(heard.phones, str(text)) if is_told else None
            heard = heard if sharp is None else Heard(sharp, heard.lips, heard.voice)
            phones = corpus.phones[own]
            mouth, said = (
                articulation.articulate(heard, np.arange(len(phones)) / RATE, 1.0),
                np.flatnonzero(phones != SILENCE),
            )
            pairs = zip((mouth.opening, mouth.width), corpus.lips[own].T, strict=False)
            alike.append(
                [np.corrcoef(ours[said[0] : said[-1]], true[said[0] : said[-1]])[0, 1] for ours, true in pairs]
            )
            closed += [-least < _SHUT_METRES for least in _reached(-mouth.opening, phones, "P B M", 2)]
            parted += [most > _PARTED_METRES for most in _reached(mouth.opening, phones, "AA AE AW AY EH EY", 0)]
        rows[name] = [*np.mean(alike, axis=0), f"{np.mean(closed):.0%}", f"{np.mean(parted):.0%}"]
    table.show("", ["Opening", "Width", "p, b and m closed", "Open vowels parted"], rows)
    _report_readers()


def _report_readers() -> None:
    corpus = corpora.read("librispeech", held_out=True)
    heard = hear(corpus.samples)
    mouth = articulation.articulate(heard, np.arange(len(corpus.phones)) / RATE, 1.0)
    closed = np.mean([-least < _SHUT_METRES for least in _reached(-mouth.opening, corpus.phones, "P B M", 2)])
    parted = np.mean([most > _PARTED_METRES for most in _reached(mouth.opening, corpus.phones, "AA AE AW AY EH EY", 0)])
    meant = np.mean(
        _reached(among("P B M")[corpus.phones], np.where(mouth.shut > 0.9, PHONES.index("P"), SILENCE), "P", 2)
    )
    print(
        f"Four unseen readers: {np.mean(heard.phones.argmax(axis=1) == corpus.phones):.0%} of phones right; "
        f"{closed:.0%} of p, b and m closed, and {meant:.0%} of closures on one; {parted:.0%} of open vowels parted.\n"
    )
