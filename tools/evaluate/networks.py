"""Each network at its job, as shipped and with its learned weights set to zero. Needs no data beside the weights."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import torch

from ...core.arrays import Array, length, unit
from ...core.decode import s2d
from ...core.faces import aware_decoder, decoupled, facetune, multilinear, space
from ...core.fit.detect import register
from ...core.motion.generate import from_beats, from_label, from_text
from ...core.motion.models import diffusion, gan, lstm
from ...core.motion.motion import Length
from ...core.motion.scores.poses import mean_pose
from ...core.names.labels import EMOTIONS
from ...core.neutralize import reader
from ...core.speech import listener, transcript, whisper
from ...core.speech.sound import SAMPLE_RATE
from ...core.template.head import load_template
from ...core.text import encoder, words
from ...scene import sounds
from ...training import adaptation, contact, decoder
from ...training.motion.clips import apex
from . import motion, speech, table

_SPOKEN = Path(__file__).parents[2] / "tests" / "data" / "moons.ogg"
_LENGTH = Length(40, 30, True)
_PARAPHRASES = {
    "her eyelids are getting heavy": ("sleepy", "doze_off"),
    "bursts into a fit of laughing": ("laugh",),
    "moves the head up and down": ("nod",),
    "tears stream down her face": ("sob",),
    "sticking the tongue out at him": ("tongue_out",),
    "parks the car in the garage": ("unknown",),
}


def _felt(poses: Array) -> float:
    """The share of (7, S, 93, 3) poses that are not nearest, by angle, to their own emotion."""
    means = unit(np.array([mean_pose(name).ravel() for name in EMOTIONS]))
    alike = unit(poses.reshape(*poses.shape[:2], -1)) @ means.T
    return float(np.mean((alike.argmax(axis=2) != np.arange(len(means))[:, None]) | (alike.max(axis=2) < 0.7)))


def _generated(make: Callable[[str, np.random.Generator], Array]) -> Array:
    rng = np.random.default_rng(0)
    return np.array([[make(name, rng)[_LENGTH.frames // 2] for _ in range(8)] for name in EMOTIONS])


def _sameness() -> float:
    poses = _generated(lambda name, rng: from_label.labelled(gan.load(), name, _LENGTH, rng))
    return float(np.mean([np.cos(np.radians(motion.unlikeness(each))) for each in poses])) + _felt(poses)


def _contact() -> float:
    offsets = decoder.crowded(s2d.load(), 200, np.random.default_rng(1))
    made = s2d.decode(offsets[load_template().landmark_nodes].transpose(1, 0, 2), invented=True)
    return float(1000 * np.percentile(contact.overlap(made).max(axis=0), 95))


def _people(count: int) -> tuple[Array, Array, Array]:
    """(S, nodes, 3) neutral faces, (S, 93, 3) expressions, and those as (S, nodes, 3) offsets of the template."""
    rng = np.random.default_rng(2)
    poses = np.array([apex(name, rng) for name in rng.choice(["happy", "surprise", "high_smile", "mouth_open"], count)])
    return adaptation.identities(count, rng, stylised=0), poses, s2d.decode(poses).transpose(1, 0, 2)


def _left(made: Array, true: Array) -> float:
    return float(length(made - true).mean() / length(true).mean())


def _reader() -> float:
    faces, poses, offsets = _people(8)
    return _left(np.array([reader.read(face)[0] for face in faces + offsets])[:, :68], poses[:, :68])


def _facetune() -> float:
    head, (faces, _, offsets) = load_template(), _people(10)
    count, errors = len(head.points), []
    own = [adaptation.jacobians(face) for face in faces]
    for source, target in pairwise(range(len(faces))):
        given, true = (adaptation.adapted(offsets[source], own[each])[:count] for each in (source, target))
        made = facetune.adapted(faces[source, :count], given[None], faces[target, :count])[:, 0]
        errors.append([length(each - true)[head.face].mean() for each in (made, given)])
    return float(np.divide(*np.mean(errors, axis=0)))


def _aware() -> float:
    head, (faces, poses, offsets) = load_template(), _people(8)
    matrices = np.array([adaptation.jacobians(face) for face in faces])
    true = adaptation.adapted(offsets, matrices / np.einsum("pnii->pni", matrices)[:, :, None])
    made = np.array(
        [aware_decoder.decode(pose[None], face)[head.face, 0] for pose, face in zip(poses, faces, strict=True)]
    )
    return float(length(made - true[:, head.face]).mean() / length(offsets - true)[:, head.face].mean())


def _multilinear() -> float:
    head, (faces, _, offsets) = load_template(), _people(6)
    errors, no_marks = [], 0 * register.detector_trust()
    for scan in (faces + offsets)[:, : len(head.points)]:
        target, guesses = register.TargetSkin(scan, head.triangles), (multilinear.start(scan, head.triangles), None)
        fits = [register.fit_model(head, target, head.landmarks, no_marks, guess)[0] for guess in guesses]
        errors.append([length(fit[head.face] - scan[head.face]).mean() for fit in fits])
    return float(np.divide(*np.mean(errors, axis=0)))


def _decoupled() -> float:
    labels, who = (
        torch.eye(decoupled.EXPRESSION_SIZE)[[*range(len(EMOTIONS)), -1]],
        torch.zeros(8, decoupled.IDENTITY_SIZE),
    )
    modes = decoupled.load()(who, labels, torch.zeros(8, decoupled.NOISE_SIZE)).numpy()
    return _felt(np.tensordot(modes[:-1] - modes[-1], space.modes()[:, load_template().landmark_nodes], 1)[:, None])


def _unheard() -> float:
    with sounds.channels(sounds.of_file(_SPOKEN), SAMPLE_RATE) as (samples, *_):
        heard = speech.hear(samples)
    said = transcript.spelt("Maybe Bob found five blue moons")
    return float(np.mean(heard.phones.max(axis=0)[np.unique(said)] < 0.5))


def _paraphrases() -> float:
    return float(np.mean([words.load().paraphrased(text).meaning not in meant for text, meant in _PARAPHRASES.items()]))


@dataclass(frozen=True)
class Trial:
    what: str
    error: Callable[[], float]
    weights: Callable[[], list[torch.Tensor]]


def _of(load: Callable[[], torch.nn.Module]) -> Callable[[], list[torch.Tensor]]:
    return lambda: list(load().parameters())


JOBS = {
    "gan": Trial("cosine between seeds, plus the share misread", _sameness, _of(lambda: gan.load().generator.layers)),
    "diffusion": Trial(
        "share of emotions misread",
        lambda: _felt(_generated(lambda name, rng: from_text.labelled(name, _LENGTH, rng))),
        _of(diffusion.load),
    ),
    "lstm": Trial(
        "share of emotions misread",
        lambda: _felt(_generated(lambda name, rng: from_beats.recurrent(name, _LENGTH, rng))),
        _of(lstm.load),
    ),
    "s2d": Trial("mm of lip through lip, 95th percentile", _contact, _of(s2d.load)),
    "encoder": Trial("share of paraphrases misread", _paraphrases, lambda: list(encoder.load().arrays.values())),
    "whisper": Trial("share of a sentence's phones not heard", _unheard, _of(whisper.load)),
    "listener": Trial("the same", _unheard, _of(listener.load)),
    "reader": Trial("share of an expression not found", _reader, _of(reader.load)),
    "facetune": Trial("error on another face, as a share of copying offsets'", _facetune, _of(facetune.load)),
    "aware": Trial("error on other faces, as a share of S2D-Dec's", _aware, _of(aware_decoder.load)),
    "multilinear": Trial("error of a fit, as a share of one from the mean face", _multilinear, _of(multilinear.load)),
    "decoupled": Trial("share of emotions misread", _decoupled, _of(decoupled.load)),
}


@contextmanager
def zeroed(name: str) -> Iterator[None]:
    kept = [(each, each.clone()) for each in JOBS[name].weights()]
    try:
        for each, _ in kept:
            each.zero_()
        yield
    finally:
        for each, values in kept:
            each.copy_(values)


def report() -> None:
    rows: dict[str, list[float | str]] = {}
    for name, job in JOBS.items():
        with zeroed(name):
            without = job.error()
        rows[name] = [job.what, f"{job.error():.3f}", f"{without:.3f}"]
    table.show("Network", ["Error", "As shipped", "Zeroed"], rows)
