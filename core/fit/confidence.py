"""How likely a fit is to give clean shapes and emotions, and which region to look at if it is not.

Each region has a logistic regression on what the fit saw when it tried itself out.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import expit

from .. import weights
from ..arrays import Array, length, ramp
from ..geometry import mesh
from ..template import landmarks as lm
from .anatomy.anatomy import Anatomy
from .anatomy.parts import Role
from .bind.try_out import EMOTIONS, Verdict, excess

DOUBTFUL = 0.7
"""Below this confidence, a fit should be looked at."""
REGIONS = ("eyes", "mouth", "emotions")
_SHOWING_SHARE = 0.12
_LEAST_PARTING_METRES = 0.003
_LEAST_LIFT_METRES = 0.001
_LEAST_WIDENING = 0.15
_WORTH_A_NOTE = 0.3
"""The chance of a fault from which a region is named. If a fit is likelier to fail than not, one always is."""
_NEAR_METRES = 0.01


@dataclass(frozen=True)
class Evidence:
    sureness: float
    """The detector's, from 0 to 1, lowered where the template misses the skin."""
    stylisation: float
    body: Anatomy
    verdict: Verdict

    def _coarseness(self, landmarks: Array) -> float:
        """Return the logarithm of the size of the facets at some landmarks; 0 for fine ones."""
        body = self.body
        areas = mesh.vertex_areas(body.skin_points, body.skin_triangles)
        nearest = length(body.skin_points[:, None] - body.landmarks[landmarks]).argmin(axis=0)
        return float(np.log1p(np.sqrt(np.median(areas[nearest])) / _NEAR_METRES))

    def _damage(self, *poses: str) -> float:
        return float(np.log1p(max(excess(self.verdict.damage[pose]) for pose in poses)))

    def signs(self) -> dict[str, float]:
        """Return signs of trouble by name. Each is 0 on a plain, sound face."""
        body = self.body
        verdict = self.verdict
        lips = body.mouth.lips
        eye_distance = body.eyes[1].x.mean() - body.eyes[0].x.mean()
        width = lips.width / eye_distance
        room = (body.landmarks[lm.EYES, 2].min() - lips.upper[:, 2].max()) / eye_distance
        return {
            "unsure": -float(np.log(max(self.sureness, 0.05))),
            "wide cartoon mouth": self.stylisation * (body.mouth.name == "lips") * float(ramp(width, 0.75, 1.1)),
            "stuck-on mouth": float(body.mouth.parts.any()),
            "stylised": self.stylisation,
            "cramped mouth": float(ramp(room, 0.45, 0.2)),
            "muzzle": float(np.clip(np.ptp(lips.upper[:, 1]) / lips.width - 0.3, 0, 1)),
            "painted eyes": float(body.eyes[0].name in ("painted", "shut") and not body.is_human),
            "unlike eyes": float(body.eyes[0].name != body.eyes[1].name),
            "coarse eyes": self._coarseness(lm.EYES) * (body.eyes[0].name != "button"),
            "left open": float(ramp(verdict.left_open, 0.05, 0.3)),
            "damaged blink": self._damage("blink"),
            "uncut mouth": float(not (body.mouth.place.is_cut or body.mouth.parts.any())) * self.stylisation,
            "modelled open": float(np.clip(lips.gap / lips.width, 0, 0.5)),
            "coarse mouth": self._coarseness(lm.MOUTH),
            "unparted": float(ramp(verdict.parting, 2 * _LEAST_PARTING_METRES, 0.5 * _LEAST_PARTING_METRES)),
            "unlifted": float(ramp(verdict.lift, 4 * _LEAST_LIFT_METRES, 0)),
            "unwidened": float(ramp(verdict.widening, 1.5 * _LEAST_WIDENING, 0.5 * _LEAST_WIDENING)),
            "damaged mouth": self._damage("jawOpen", "smile"),
            "damaged emotions": self._damage(*EMOTIONS),
            "loose details": float(np.isin(body.roles, (Role.DETAIL, Role.MOUTH)).any()) * self.stylisation,
        }

    def _eye_note(self) -> str:
        fault = "may smear or crease the lids"
        if self.verdict.left_open > _SHOWING_SHARE:
            fault = "leaves part of an eye open"
        if self.body.eyes[0].name == "painted":
            return f"A blink {fault}. Click Add Lids, or sculpt 'eyeBlinkLeft' under Sculpted Fixes."
        return f"A blink {fault}. Check the eyes' kind and landmarks, or sculpt 'eyeBlinkLeft' under Sculpted Fixes."

    def _mouth_note(self) -> str:
        damage = self.verdict.damage
        shape = "jawOpen"
        fault = "An open jaw may crease or stretch the mouth"
        if self.verdict.parting < _LEAST_PARTING_METRES:
            fault = "An open jaw hardly parts the lips"
        elif self.verdict.lift < _LEAST_LIFT_METRES or excess(damage["smile"]) > max(excess(damage["jawOpen"]), 1):
            shape = "mouthSmileLeft"
            fault = "A smile may not suit the mouth"
        remedy = "Check the mouth's kind and landmarks" if self.body.mouth.opens else "Click Open Mouth"
        return f"{fault}. {remedy}, or sculpt '{shape}' under Sculpted Fixes."

    def _emotion_note(self) -> str:
        worst = max(EMOTIONS, key=lambda name: excess(self.verdict.damage[name]))
        if self.verdict.widening < _LEAST_WIDENING or excess(self.verdict.damage[worst]) < 1:
            return "A smile may be faint at the mouth and the eyes. Sculpt 'happy' under Sculpted Fixes."
        label = worst.partition(",")[0]
        return f"'{label}' may crease the skin at the brows, lids or lips. Sculpt it under Sculpted Fixes."

    def note(self, region: str) -> str:
        return {"eyes": self._eye_note, "mouth": self._mouth_note, "emotions": self._emotion_note}[region]()


@cache
def _model() -> weights.Archive:
    return weights.load("confidence")


def assess(evidence: Evidence) -> tuple[float, list[str]]:
    """Return the chance that no region has a fault, and notes on those that are likely to have one."""
    model = _model()
    signs = evidence.signs()
    risks = expit(model["slopes"] @ [signs[name] for name in model["signs"]] + model["offsets"])
    confidence = float(np.prod(1 - risks))
    least = _WORTH_A_NOTE if confidence > 0.5 else min(risks.max(), _WORTH_A_NOTE)
    is_named = risks >= least
    # What was seen to go wrong needs no guess.
    is_named[REGIONS.index("eyes")] |= evidence.verdict.left_open > _SHOWING_SHARE
    return confidence, [evidence.note(REGIONS[index]) for index in np.argsort(-risks) if is_named[index]]
