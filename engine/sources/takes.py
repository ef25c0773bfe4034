"""Motion that Mien invents from a label, a text or two labels."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from ... import MienError
from ...core.motion.generate import from_text
from ...core.motion.generate.script import Script
from ...core.motion.generate.take_scripts import BlendScript, IdleScript, LabelScript, TextScript
from ...core.motion.motion import Length
from ...core.names.labels import ACTIONS, EXPRESSIONS, MODEL_TIPS
from ...core.text import prompt
from .. import checks
from . import packs
from .base import Source, option
from .invented import Invented

_HURRIED = 0.55
"""A direction that gets less than this share of its time is worth a warning."""


@dataclass(frozen=True, kw_only=True)
class Take(Invented):
    """One rise, hold and release. An edit may turn any take into one of a label or a text."""

    release: bool = option(checks.flag, True)
    mirror: bool = option(checks.flag, False)
    felt: bool = option(checks.flag, False)

    @property
    def shortest(self) -> int:
        return 2 + self.release

    @property
    def ends_at_rest(self) -> bool:
        return self.release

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

    def script(self) -> Script:
        return LabelScript(self.felt, self.mirror, self.expression, self.model, self.pack, self.adaptive)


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

    def script(self) -> Script:
        return TextScript(self.felt, self.mirror, prompt.understand(self.text), self.adaptive)

    def doubts(self, length: Length) -> tuple[str, ...]:
        read = prompt.understand(self.text)
        needed = from_text.seconds_needed(read, length.release)
        is_hurried = length.seconds < _HURRIED * needed and (len(read.stages) > 1 or bool(read.stages[0].acts))
        hurried = f"'{self.title}' is hurried into {length.frames} frames. Give it about {round(needed * length.rate)}."
        return read.doubts + (hurried,) * is_hurried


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

    def script(self) -> Script:
        return BlendScript(self.felt, self.mirror, (self.first, self.second), self.mix, self.transition, self.pack)


@dataclass(frozen=True, kw_only=True)
class Idle(Take):
    kind = "idle"
    title = "idle"
    blinks: bool = option(checks.flag, True)
    gaze: bool = option(checks.flag, True)

    def script(self) -> Script:
        return IdleScript(self.felt, self.mirror)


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
    label, pack = packs.label(expression, offered, also=ACTIONS)
    if label in ACTIONS and not pack:
        return Text(text=label.replace("_", " "), **options)
    return Expression(expression=label, pack=pack, model=name or "gan", **options)
