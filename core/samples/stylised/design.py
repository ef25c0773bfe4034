"""What a stylised head looks like, drawn at random. Lengths are in mm, with the eyes 63 apart and at height 0."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Array

Colour = tuple[float, float, float]
EYE_X = 31.5
FAMILIES = ("anime", "cartoon", "toy", "animal", "bird")
_SKINS = np.array([(0.95, 0.72, 0.60), (0.80, 0.50, 0.35), (0.45, 0.24, 0.13), (0.18, 0.09, 0.05)])


@dataclass(frozen=True)
class Skull:
    top: float
    chin: float
    width: float
    """Half of it, at the eyes."""
    jaw_width: float
    """Half of it, at the mouth."""
    depth: float
    flatness: float
    """The exponent of its cross-section: 2 is round."""
    squareness: tuple[float, float]
    """The exponents of its outline, above and below."""
    muzzle: float
    brow_ridge: float
    cheeks: float
    sockets: float
    rows: int
    narrows: float = 0.85
    """How far down to the mouth the outline has narrowed to the jaw's width."""


@dataclass(frozen=True)
class Eyes:
    kind: str
    """ball, shell, socket, button, painted or sculpted."""
    half_width: float
    half_height: float
    tilt: float
    almond: float
    squareness: float
    bulge: float
    iris: float
    """As a share of the eye's width; 0 for an eye of one colour."""
    lashes: float
    """Their thickness; 0 for none."""
    ridge: float


@dataclass(frozen=True)
class MouthDesign:
    kind: str
    """slit, sealed, painted, piece or beak."""
    height: float
    half_width: float
    curve: float
    """How far the corners are above the middle."""
    gap: float
    lips: float


@dataclass(frozen=True)
class Design:
    skull: Skull
    eyes: Eyes
    mouth: MouthDesign
    nose: str
    """none, bump, ball, cone, snout or snub."""
    nose_height: float
    nose_size: float
    brows: str
    """none, painted, strip or block."""
    brow_height: float
    brow_tilt: float
    brow_thickness: float
    fringe: float | None
    """The height at which the hair ends over the face; None for no hair."""
    ears: str
    """none, side or top."""
    blush: bool
    skin: Colour
    hair: Colour
    iris: Colour


def colour(rng: np.random.Generator) -> Colour:
    return as_colour(rng.uniform(0.1, 1, 3) ** 2.2 * rng.choice([0.15, 0.6, 1]))


def as_colour(values: Array) -> Colour:
    return float(values[0]), float(values[1]), float(values[2])


def _pick(rng: np.random.Generator, **chances: float) -> str:
    return str(rng.choice(list(chances), p=np.array(list(chances.values())) / sum(chances.values())))


def _by_family(family: str, *values: Any) -> Any:
    return values[FAMILIES.index(family)]


def _eyes(family: str, rng: np.random.Generator) -> Eyes:
    kinds = _by_family(
        family,
        {"socket": 7, "painted": 2, "button": 1.5, "ball": 0.5},
        {"ball": 6, "shell": 1, "button": 1.5, "painted": 1, "sculpted": 1},
        {"button": 6, "painted": 4},
        {"ball": 3, "shell": 1.5, "sculpted": 3.5, "button": 1.5, "painted": 1},
        {"button": 3, "ball": 1, "painted": 1},
    )
    kind = _pick(rng, **kinds)
    half_width = rng.uniform(*_by_family(family, (11, 20), (10, 26), (4, 19), (6, 26), (5, 20)))
    aspect = rng.uniform(*_by_family(family, (0.3, 1.25), (0.4, 1.25), (0.7, 1.9), (0.5, 1.15), (0.8, 1.4)))
    is_plain = kind in ("button", "painted") and family != "anime" and rng.random() < 0.5
    return Eyes(
        kind=kind,
        half_width=half_width,
        half_height=min(half_width * aspect, 26),
        tilt=rng.normal(0.04, 0.1),
        almond=rng.uniform(0, 0.6) * (aspect < 0.85),
        squareness=rng.uniform(0.6, 1.05),
        bulge=half_width * rng.uniform(-0.2, 0.6 if family != "anime" else 0.05),
        iris=0 if is_plain else rng.uniform(*((0.5, 0.85) if family == "anime" else (0.2, 0.75))),
        lashes=rng.uniform(1.2, 5) * (rng.random() < (0.92 if family == "anime" else 0.2)),
        ridge=rng.uniform(0, 0.3) * half_width * (family != "anime"),
    )


def _mouth(family: str, eyes: Eyes, rng: np.random.Generator) -> MouthDesign:
    kinds = _by_family(
        family,
        {"slit": 7, "painted": 2, "piece": 1},
        {"slit": 7, "sealed": 2, "piece": 1, "painted": 1},
        {"piece": 4, "painted": 4, "slit": 1, "sealed": 2},
        {"slit": 5, "sealed": 4, "painted": 1},
        {"beak": 1},
    )
    kind = _pick(rng, **kinds)
    drop = rng.uniform(*_by_family(family, (34, 64), (38, 95), (22, 70), (32, 130), (12, 45)))
    half_width = rng.uniform(*_by_family(family, (4, 18), (13, 42), (6, 32), (8, 20 + 0.48 * drop), (9, 26)))
    is_open = rng.random() < (0.6 if kind in ("piece", "painted") else 0.22)
    return MouthDesign(
        kind=kind,
        height=-max(drop, eyes.half_height + (3 if kind == "beak" else 14)),
        half_width=half_width,
        curve=half_width * rng.normal(0.06, 0.06 if family == "anime" else 0.16),
        gap=half_width * rng.uniform(0.05, 0.55) * is_open,
        lips=rng.uniform(0, 1.2) if family == "anime" else rng.uniform(0, 4.5) * (kind in ("slit", "sealed")),
    )


def _skull(family: str, eyes: Eyes, mouth: MouthDesign, rng: np.random.Generator) -> Skull:
    width = max(
        rng.uniform(*_by_family(family, (58, 80), (55, 100), (55, 110), (36, 95), (50, 110))),
        EYE_X + 1.3 * eyes.half_width + 2,
    )
    taper = rng.uniform(*_by_family(family, (0.55, 0.9), (0.6, 1.25), (0.8, 1.1), (0.3, 1.15), (0.9, 1.15)))
    below = rng.uniform(*_by_family(family, (16, 34), (20, 60), (18, 70), (9, 45), (35, 110)))
    return Skull(
        top=eyes.half_height + rng.uniform(*_by_family(family, (80, 115), (45, 115), (45, 130), (25, 85), (45, 110))),
        chin=mouth.height - mouth.gap / 2 - below,
        width=width,
        jaw_width=max(width * taper, 1.12 * mouth.half_width + 5),
        depth=width * rng.uniform(0.85, 1.25),
        flatness=rng.uniform(*_by_family(family, (2, 2.8), (1.8, 2.6), (2, 5), (1.5, 2.5), (2, 4))),
        squareness=(
            rng.uniform(2, 4.5 if family == "toy" else 2.6),
            rng.uniform(*_by_family(family, (1.3, 2.2), (1.8, 3.5), (2, 5), (2, 5), (2, 4))),
        ),
        muzzle=rng.uniform(*_by_family(family, (0, 7), (0, 22), (0, 3), (8, 85), (0, 1))),
        brow_ridge=rng.uniform(0, 1) * _by_family(family, 2, 10, 1, 18, 1),
        cheeks=rng.uniform(0, 1) * _by_family(family, 4, 12, 2, 10, 1),
        sockets=rng.uniform(0, 1) * _by_family(family, 6, 9, 1, 12, 1),
        rows=int(rng.choice([9, 14, 24, 40], p=[0.15, 0.25, 0.3, 0.3])),
    )


def random_design(rng: np.random.Generator, family: str | None = None) -> Design:
    family = family or _pick(rng, anime=3.3, cartoon=2, toy=1.7, animal=2.5, bird=0.6)
    eyes = _eyes(family, rng)
    mouth = _mouth(family, eyes, rng)
    noses = _by_family(
        family,
        {"bump": 4, "none": 1},
        {"bump": 4, "ball": 2, "cone": 1},
        {"none": 3, "ball": 1, "cone": 1, "bump": 1},
        {"snout": 4, "ball": 2, "bump": 1},
        {"none": 1},
    )
    tone = np.array([np.interp(rng.random() ** 2 * 3, range(4), channel) for channel in _SKINS.T])
    has_hair = rng.random() < _by_family(family, 0.85, 0.45, 0.35, 0.05, 0.05)
    is_human = rng.random() < _by_family(family, 0.95, 0.65, 0.5, 0.2, 0.1)
    return Design(
        skull=_skull(family, eyes, mouth, rng),
        eyes=eyes,
        mouth=mouth,
        nose=_pick(rng, **noses),
        nose_height=(mouth.height + mouth.gap / 2) * rng.uniform(0.45, 0.75),
        nose_size=rng.uniform(*_by_family(family, (3, 9), (7, 21), (4, 14), (6, 20), (5, 9))),
        brows=_pick(
            rng,
            **_by_family(
                family,
                {"strip": 5, "painted": 1},
                *[{"none": 2, "painted": 1, "strip": 1, "block": 1.5}] * 2,
                *[{"none": 5, "block": 1}] * 2,
            ),
        ),
        brow_height=eyes.half_height + eyes.lashes + rng.uniform(4, 17),
        brow_tilt=rng.normal(0, 0.17),
        brow_thickness=rng.uniform(0.7, 2.2) if family == "anime" else rng.uniform(1.5, 7),
        fringe=rng.uniform(-0.6 * eyes.half_height, eyes.half_height + 40) if has_hair else None,
        ears=_pick(
            rng, **_by_family(family, *[{"side": 3, "none": 1, "top": 0.5}] * 3, {"side": 1, "top": 1.5}, {"none": 1})
        ),
        blush=bool(rng.random() < 0.25),
        skin=as_colour(tone) if is_human else as_colour(np.array(colour(rng)) + 0.04),
        hair=colour(rng),
        iris=colour(rng),
    )


def random_creature(rng: np.random.Generator) -> Design:
    """An ape, a horse or a dog: a long muzzle, often a narrow one, with its nose anywhere along it and a short chin."""
    base = random_design(rng, "animal")
    eyes = replace(base.eyes, ridge=base.eyes.half_width * rng.uniform(0.05, 0.4))
    drop, jaw = max(rng.uniform(45, 125), eyes.half_height + 30), base.skull.width * rng.uniform(0.22, 0.75) + 6
    half_width = jaw * rng.uniform(0.25, 0.85)
    gap = min(half_width * rng.uniform(0, 0.6), 9) * (rng.random() < 0.5)
    return replace(
        base,
        eyes=eyes,
        mouth=MouthDesign(
            _pick(rng, slit=1, sealed=1),
            -drop,
            half_width,
            half_width * rng.normal(0.1, 0.15),
            gap,
            rng.uniform(0.5, 4),
        ),
        skull=replace(
            base.skull,
            chin=-drop - gap / 2 - rng.uniform(9, 30),
            jaw_width=jaw,
            muzzle=rng.uniform(5, 60),
            brow_ridge=rng.uniform(0, 26),
            squareness=(base.skull.squareness[0], rng.uniform(3, 9)),
            narrows=rng.uniform(0.35, 0.9),
        ),
        nose=_pick(rng, snub=3, snout=1.5, ball=1),
        nose_height=-drop * rng.uniform(0.28, 0.8),
        nose_size=rng.uniform(6, 14),
    )


_HAIRS = ((0.16, 0.07, 0.035), (0.03, 0.04, 0.10), (0.62, 0.22, 0.28), (0.70, 0.48, 0.16))
_IRISES = ((0.05, 0.26, 0.55), (0.08, 0.36, 0.16), (0.36, 0.13, 0.04), (0.28, 0.10, 0.46))
_ANIME = Design(
    Skull(98, -73, 67, 44, 72, 2.4, (2.15, 1.7), 3, 0.5, 2, 3, 56),
    Eyes("socket", 16, 13, 0.05, 0.1, 0.8, 0, 0.66, 3.2, 0),
    MouthDesign("slit", -47, 11, 0.8, 0, 0.4),
    *("bump", -28, 4.5, "strip", 25, 0.02, 1.1, 32, "side", True, (0.95, 0.72, 0.60), _HAIRS[0], _IRISES[0]),
)
_CARTOON = Design(
    Skull(96, -92, 74, 62, 80, 2.2, (2.2, 2.0), 6, 2, 4, 2, 64),
    Eyes("ball", 16.5, 12.5, 0.02, 0.1, 0.95, 2, 0.62, 1.6, 0.3),
    MouthDesign("slit", -57, 23, 3, 0, 1.8),
    *("bump", -30, 13, "block", 26, 0.0, 2.8, 52, "side", True, (0.80, 0.50, 0.35), _HAIRS[0], _IRISES[2]),
)


def sample_design(style: str, seed: int) -> Design:
    """A pleasant head of the style "anime" or "cartoon". The seed varies its colours and, a little, its proportions."""
    base, rng = _ANIME if style == "anime" else _CARTOON, np.random.default_rng(seed)
    eye, mouth, jaw = rng.uniform(0.92, 1.08, 3)
    darkness = 2.2 * rng.random() ** 2
    tone = np.array([np.interp(darkness, range(4), channel) for channel in _SKINS.T])
    return replace(
        base,
        skull=replace(base.skull, jaw_width=base.skull.jaw_width * jaw),
        eyes=replace(base.eyes, half_height=base.eyes.half_height * eye),
        mouth=replace(base.mouth, half_width=base.mouth.half_width * mouth),
        skin=as_colour((tone + base.skin) / 2),
        hair=_HAIRS[seed % len(_HAIRS)],
        iris=_IRISES[rng.integers(len(_IRISES))],
    )
