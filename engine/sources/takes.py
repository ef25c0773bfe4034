"""Motion that Mien invents from a label, a text or two labels."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from ... import MienError
from ...core import landmarks as lm
from ...core.arrays import Array
from ...core.labels import EXPRESSIONS, MODEL_TIPS
from ...core.motion import life, prompt, takes
from .. import checks, packs
from ..deformation import Deformation
from ..jobs import Steps, step
from ..stage import Stage
from .base import Source, option


@dataclass(frozen=True, kw_only=True)
class Invented(Source):
    """Landmark motion from a seed, with blinks and gaze laid over it."""

    seed: int = option(checks.seed, 0)
    blinks: bool = option(checks.flag, False)
    gaze: bool = option(checks.flag, False)

    @abstractmethod
    def motion(self, frames: int, rate: float, intensity: float, rng: np.random.Generator, neutral: Array) -> Array:
        """(F, 93, 3) for a face with these (68, 3) `neutral` landmarks."""

    def _alive(self, frames: int, rate: float, intensity: float, neutral: Array) -> Array:
        rng = np.random.default_rng(self.seed)
        return life.enliven(self.motion(frames, rate, intensity, rng, neutral), rate, rng, self.blinks, self.gaze)

    def perform(self, stage: Stage) -> Steps[Deformation]:
        rig = yield from stage.rig()
        asked = len(stage.frames), stage.rate, stage.intensity, rig.character.neutral_landmarks
        return rig.perform((yield from step("Generating the motion", self._alive, *asked)))


@dataclass(frozen=True, kw_only=True)
class Take(Invented):
    """One rise, hold and release. An edit may turn any take into one of a label or a text."""

    release: bool = option(checks.flag, True)
    mirror: bool = option(checks.flag, False)

    @abstractmethod
    def take(self, length: takes.Length, rng: np.random.Generator, neutral: Array) -> Array:
        """(F, 93, 3) at full strength."""

    @property
    def shortest(self) -> int:
        return 2 + self.release

    def motion(self, frames: int, rate: float, intensity: float, rng: np.random.Generator, neutral: Array) -> Array:
        motion = self.take(takes.Length(frames, rate, self.release), rng, neutral)
        return (motion[:, lm.MIRROR] * lm.FLIP_X if self.mirror else motion) * np.float32(intensity)

    def changed(self, clip: str, options: Mapping[str, Any]) -> Source:
        asked, rest = {name: options.get(name) for name in ("expression", "text", "model")}, dict(options)
        if all(value is None or value == getattr(self, name, None) for name, value in asked.items()):
            return super().changed(clip, {name: value for name, value in options.items() if name not in asked})
        if asked["expression"] is None and asked["text"] is None:
            asked |= {name: getattr(self, name, None) for name in ("expression", "text")}
        elif asked["text"] is None and asked["model"] is None and isinstance(self, Expression):
            asked["model"] = self.pack or (None if self.model == "gan" else self.model)
        shared = {each.name: getattr(self, each.name) for each in fields(Take) if each.metadata}
        new = requested(**asked, **shared, adaptive=getattr(self, "adaptive", True))
        return new.changed(clip, {name: value for name, value in rest.items() if name not in asked})


@dataclass(frozen=True, kw_only=True)
class Expression(Take):
    kind = "expression"
    expression: str = option(checks.words)
    model: str = option(lambda name, value: checks.one_of(name, value, MODEL_TIPS), "gan")
    pack: str = option(checks.words, "", editable=False)
    """The path of the model pack that has the label."""
    adaptive: bool = option(checks.flag, True)

    @property
    def title(self) -> str:
        return self.expression

    def take(self, length: takes.Length, rng: np.random.Generator, neutral: Array) -> Array:
        if self.model == "diffusion":
            return takes.diffused(self.expression, length, rng, neutral if self.adaptive else None)
        if self.model == "lstm":
            return takes.recurrent(self.expression, length, rng)
        return takes.from_rise(packs.generator(self.pack, self.expression).rise(self.expression, rng), length, rng)


@dataclass(frozen=True, kw_only=True)
class Text(Take):
    kind = "text"
    text: str = option(checks.words)
    adaptive: bool = option(checks.flag, True)

    @property
    def title(self) -> str:
        return " ".join(self.text.split())

    @property
    def understood(self) -> str:
        return str(prompt.understand(self.text))

    def take(self, length: takes.Length, rng: np.random.Generator, neutral: Array) -> Array:
        return takes.diffused(prompt.understand(self.text), length, rng, neutral if self.adaptive else None)


@dataclass(frozen=True, kw_only=True)
class Blend(Take):
    kind = "blend"
    first: str = option(checks.words)
    second: str = option(checks.words)
    mix: float = option(lambda name, value: checks.number(name, value, 0, 1), 0.5)
    transition: bool = option(checks.flag, False)
    pack: str = option(checks.words, "", editable=False)

    @classmethod
    def of(cls, first: object, second: object, **options: Any) -> "Blend":
        (one, pack), (other, other_pack) = (packs.label(name, packs.chosen()) for name in (first, second))
        if pack != other_pack and not {one, other} <= set(EXPRESSIONS):
            raise MienError(f"'{one}' and '{other}' come from different models. Blend two labels of the same one.")
        return cls(first=one, second=other, pack=pack and other_pack, **options)

    @property
    def title(self) -> str:
        return f"{self.first} {'to' if self.transition else 'and'} {self.second}"

    @property
    def shortest(self) -> int:
        return super().shortest + 3 * self.transition

    def take(self, length: takes.Length, rng: np.random.Generator, neutral: Array) -> Array:
        labels = self.first, self.second
        if self.transition:
            return takes.transition(packs.generator(self.pack, *labels), labels, length, rng)
        return takes.blended(packs.generator(self.pack, *labels), labels, self.mix, length, rng)


@dataclass(frozen=True, kw_only=True)
class Idle(Take):
    kind = "idle"
    title = "idle"
    blinks: bool = option(checks.flag, True)
    gaze: bool = option(checks.flag, True)

    def take(self, length: takes.Length, rng: np.random.Generator, neutral: Array) -> Array:
        return takes.idle(length, rng)


def requested(expression: object, text: Any, model: object, **options: Any) -> Take:
    """The take that the arguments of `generate` ask for."""
    is_pack = isinstance(model, Path) or (isinstance(model, str) and model.endswith(".npz"))
    name = None if model is None or is_pack else checks.one_of("model", model, MODEL_TIPS)
    if (expression is None) == (text is None):
        raise MienError(
            "Give either an expression or a text, such as generate(obj, 'happy') or generate(obj, text='worried')."
        )
    if text is not None:
        if is_pack or name not in (None, "diffusion"):
            raise MienError("Only the diffusion model understands text. Leave the model out, or pick an expression.")
        prompt.understand(text)
        return Text(text=text, **options)
    offered = str(checks.path("model", model)) if is_pack else packs.chosen() if name in (None, "gan") else ""
    label, pack = packs.label(expression, offered)
    return Expression(expression=label, pack=pack, model=name or "gan", **options)
