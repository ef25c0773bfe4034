"""Sounds with no voice in them, and what rooms, microphones and backgrounds do to a voice. All at 16 kHz."""

import numpy as np
from scipy import signal

from ...core.arrays import Array
from ...core.speech.sound import SAMPLE_RATE


def _levelled(samples: Array) -> Array:
    return (samples / (samples.std() + 1e-9)).astype(np.float32)


def _coloured(count: int, rng: np.random.Generator) -> Array:
    """From white to brown, with bumps in its spectrum."""
    hertz = np.fft.rfftfreq(count, 1 / SAMPLE_RATE) + 20
    bumps = np.interp(np.log(hertz), np.linspace(3, 9, 9), rng.normal(0, rng.choice([0, 0.9]), 9))
    return _levelled(
        np.fft.irfft(np.fft.rfft(rng.normal(size=count)) * hertz ** -rng.uniform(0, 1) * np.exp(bumps), count)
    )


def noise(count: int, rng: np.random.Generator) -> Array:
    """Steady, gusting or in bursts like knocks and steps, sometimes with a hum."""
    time, kind = np.arange(count) / SAMPLE_RATE, rng.random()
    swell = np.exp(np.interp(time, np.linspace(0, time[-1], 30), rng.normal(0, 0.8 * (kind > 0.5), 30)))
    if kind > 0.8:
        knocks = rng.random(count) < rng.uniform(1, 8) / SAMPLE_RATE
        swell *= 0.02 + signal.lfilter([1], [1, -np.exp(-1 / rng.uniform(100, 3000))], knocks)
    hum = signal.sawtooth(2 * np.pi * rng.uniform(50, 400) * time) * rng.choice([0, 0, 0, 1])
    return _levelled(_levelled(_coloured(count, rng) * swell) + hum)


def _instrument(count: int, beat: int, scale: Array, rng: np.random.Generator) -> Array:
    """One line of notes with one timbre: plucked, bowed or blown, perhaps with vibrato."""
    result, first = np.zeros(count), 0
    timbre = rng.random(14) ** rng.uniform(0, 3) / np.arange(1, 15) ** rng.uniform(0.3, 2.5)
    octave, attack, decay = 2.0 ** rng.integers(0, 4), np.exp(rng.uniform(-6, -1.5)), rng.choice([0.3, 2, 7])
    vibrato, longest = rng.choice([0, rng.uniform(0.003, 0.02)]), rng.choice([2, 3, 9])
    wave = np.sin(np.outer(np.linspace(0, 2 * np.pi, 513), np.arange(1, 15)) + rng.uniform(0, 6, 14)) @ timbre
    while first < count:
        time = np.arange(min(beat * rng.integers(1, longest), count - first)) / SAMPLE_RATE
        turns = np.cumsum(rng.choice(scale) * octave * (1 + vibrato * np.sin(35 * time))) / SAMPLE_RATE
        shape = np.minimum(time / attack, 1) * np.exp(-decay * time) * np.minimum(time[::-1] / 0.01, 1)
        result[first : first + len(time)] = (
            np.interp(turns % 1, np.linspace(0, 1, 513), wave) * shape * (rng.random() > 0.12)
        )
        first += len(time)
    return _levelled(result)


def music(count: int, rng: np.random.Generator) -> Array:
    beat = int(SAMPLE_RATE * rng.uniform(0.11, 0.4))
    scale = rng.uniform(55, 110) * 2 ** (np.array([0, 2, 4, 5, 7, 9, 11]) / 12)
    result = sum(_instrument(count, beat, scale, rng) * rng.uniform(0.3, 1) for _ in range(rng.integers(1, 6)))
    for _ in range(rng.choice([0, 0, 2, 3])):
        hits = np.zeros(count)
        hits[::beat] = np.resize(rng.random(8) < 0.4, len(hits[::beat]))
        drum = _coloured(4000, rng) * np.exp(-np.arange(4000) / rng.uniform(150, 1200))
        result = result + _levelled(signal.fftconvolve(hits, drum)[:count]) * rng.uniform(0.2, 0.9)
    return in_a_room(np.asarray(result), rng)


def in_a_room(samples: Array, rng: np.random.Generator) -> Array:
    """Through a random microphone, half of the time with an echo."""
    if rng.random() < 0.5:
        echo = rng.normal(size=6000) * np.exp(-np.arange(6000) / rng.uniform(200, 1300))
        samples = samples + signal.fftconvolve(samples, echo / np.linalg.norm(echo))[: len(samples)] * rng.uniform(
            0.1, 0.6
        )
    band = rng.uniform(40, 300), rng.choice([3500, 5500, 7800])
    return _levelled(
        signal.sosfilt(signal.butter(rng.integers(1, 5), band, "band", fs=SAMPLE_RATE, output="sos"), samples)
    )


def spoilt(voice: Array, crowd: Array, rng: np.random.Generator) -> Array:
    """A voice of deviation 1 in a room, over noise, music or a `crowd` of other voices."""
    kind, count = rng.random(), len(voice)
    if kind < 0.2:
        starts = rng.integers(len(crowd) - count, size=7)
        behind = _levelled(np.sum([_levelled(crowd[first : first + count]) for first in starts], axis=0))
    else:
        behind = music(count, rng) if kind < 0.4 else noise(count, rng)
    voice = in_a_room(voice, rng) if rng.random() < 0.5 else _levelled(voice)
    return voice + behind * 10 ** (-rng.uniform(4 + 4 * (kind < 0.2), 28) / 20)
