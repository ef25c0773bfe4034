"""Trains a model pack on a studio's own data, and measures it by the papers' splits."""

import zlib
from pathlib import Path

import numpy as np

from .. import MienError
from ..core import weights
from ..core.arrays import Array, length, ramp
from ..core.decode import s2d
from ..core.faces import space
from ..core.motion import regions, timing
from ..core.motion.models.gan import FRAMES, MotionGan
from ..core.template import landmarks as lm
from ..core.template.head import load_template
from .motion import gan
from .studio_data import Rise

_CLIPS_A_LABEL = 120
_FOLDS = 4
_LATEST_START, _EARLIEST_END, _MOST_OVERSHOOT, _STRENGTH_SPREAD = 0.3, 0.6, 0.15, 0.16
"""Shares of a rise's time and of its size."""


def _varied(rise: Array, rng: np.random.Generator) -> Array:
    """A (30, 93, 3) rise as another person might make it: each region has its own strength, lag and overshoot."""
    time, result = np.linspace(0, 1, FRAMES), np.zeros_like(rise)
    for shares in regions.shares().reshape(3, 2, -1).sum(axis=1):
        start, end = rng.uniform(0, _LATEST_START), rng.uniform(_EARLIEST_END, 1)
        overshoot = 1 + rng.uniform(0, _MOST_OVERSHOOT) * ramp(time, 1, min(end, 0.8))
        own = timing.read_at(rise, (FRAMES - 1) * ((time - start) / (end - start)).clip(0, 1))
        result += own * (overshoot[:, None] * shares)[..., None] * np.exp(rng.normal(0, _STRENGTH_SPREAD))
    return result


def _augmented(rises: list[Rise], names: list[str]) -> tuple[Array, Array]:
    """A studio has few takes of a label, so each is also seen varied and mixed with another."""
    rng, motions = np.random.default_rng(0), []
    for name in names:
        own = [rise.motion for rise in rises if rise.label == name]
        for index in range(max(_CLIPS_A_LABEL, len(own))):
            motion = own[index % len(own)]
            if index >= len(own):
                motion = _varied(motion + rng.uniform(0, 0.4) * (own[rng.integers(len(own))] - motion), rng)
            motions.append((motion, names.index(name)))
    return np.array([motion for motion, _ in motions], np.float32), np.array([label for _, label in motions])


def _learn(rises: list[Rise], steps: int, out: Path) -> dict[str, Array]:
    names = sorted({rise.label for rise in rises})
    motions, labels = _augmented(rises, names)
    # Named after the data, so that a run never resumes from one on other takes.
    checkpoint = out.with_name(f"{out.stem}-{zlib.crc32(motions.tobytes()):08x}.checkpoint")
    arrays = gan.learn(motions, labels, names, steps, checkpoint)
    checkpoint.unlink()
    return arrays


def _millimetres(a: Array, b: Array) -> float:
    return float(1000 * length(a - b)[..., : lm.PUBLIC].mean())


def _generation(train: list[Rise], test: list[Rise], steps: int, out: Path) -> str:
    model = MotionGan(weights.Archive(_learn(train, steps, out), "The fold's model", "Train again."))
    rng = np.random.default_rng(0)
    test = [rise for rise in test if rise.label in model.labels]
    takes = {label: [model.rise(label, rng) for _ in range(20)] for label in model.labels}
    nearest = [
        {label: min(_millimetres(rise.motion, take) for take in made) for label, made in takes.items()} for rise in test
    ]
    right = [min(errors, key=errors.__getitem__) == rise.label for rise, errors in zip(test, nearest, strict=True)]
    error = np.mean([errors[rise.label] for rise, errors in zip(test, nearest, strict=True)])
    return f"nearest generated take {error:.2f} mm, of the right label {np.mean(right):.0%}"


def _decoding(test: list[Rise]) -> str:
    head, shown = load_template(), [rise for rise in test if rise.apex is not None]
    if not shown:
        return ""
    motion, true = np.stack([rise.motion[-1] for rise in shown]), np.stack([rise.apex for rise in shown])  # type: ignore[misc]
    made = {
        "S2D-Dec": s2d.decode(motion).transpose(1, 0, 2),
        "PCA": np.tensordot(space.fit_landmarks(motion), head.expression, 1),
    }
    return "".join(
        f"; {name} {1000 * length(each[:, head.face] - true[:, head.face]).mean():.2f} mm a vertex"
        for name, each in made.items()
    )


def _representation(train: list[Rise], test: list[Rise], steps: int, out: Path) -> str:
    basis = _learn(train, steps, out)["pose_basis"].astype(np.float32)
    apexes = np.stack([rise.motion[-1] for rise in test])
    projected = (apexes.reshape(len(test), -1) @ basis.T @ basis).reshape(apexes.shape)
    return f"unseen apexes in the pack's pose space {_millimetres(projected, apexes):.2f} mm"


def evaluate(rises: list[Rise], split: str, steps: int, out: Path) -> None:
    """Cross-validate over subjects or over expressions, in up to four folds."""
    groups = [rise.subject if split == "identity" else rise.label for rise in rises]
    names = sorted(set(groups))
    if len(names) < 2:
        raise MienError(
            f"The {split} split needs at least two {'subjects' if split == 'identity' else 'labels'}. "
            "Add more, or leave it out."
        )
    for held in np.array_split(names, min(_FOLDS, len(names))):
        train, test = (
            [rise for rise, group in zip(rises, groups, strict=True) if (group in held) == unseen]
            for unseen in (False, True)
        )
        result = (_generation if split == "identity" else _representation)(train, test, steps, out)
        print(f"{split} split, without {', '.join(held)}: {result}{_decoding(test)}", flush=True)


def train(rises: list[Rise], out: Path, steps: int, splits: list[str]) -> None:
    out.parent.mkdir(parents=True, exist_ok=True)
    for split in splits:
        evaluate(rises, split, steps, out)
    weights.write(out.with_suffix(".part"), _learn(rises, steps, out))
    out.with_suffix(".part").replace(out)
    print(f"Wrote {out}: {len(rises)} rises of {', '.join(sorted({rise.label for rise in rises}))}")
