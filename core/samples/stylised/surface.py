"""The shape of a design: the depth of its face at any place, and the outlines of its features."""

import numpy as np

from ...arrays import Array, ramp
from ...template import landmarks as lm
from .design import EYE_X, Design

_EYE_ANGLES = np.radians([180, 112, 68, 0, -68, -112])
"""Of the left eye's six landmarks."""


def _dome(x: Array, z: Array, centre: tuple[float, float], radii: tuple[float, float], softness: float = 2) -> Array:
    """1 at the centre and 0 outside the ellipse, on both sides of the face."""
    return (1 - ((np.abs(x) - centre[0]) / radii[0]) ** 2 - ((z - centre[1]) / radii[1]) ** 2).clip(0) ** softness


class FaceSurface:
    def __init__(self, design: Design) -> None:
        self.design, self.skull, self.eyes, self.mouth = design, design.skull, design.eyes, design.mouth
        self.ball_radius = 1.12 * max(self.eyes.half_width, self.eyes.half_height) + 0.5
        self.ball_depth = float(self._bare(np.array(EYE_X), np.array(0.0))) - self.eyes.bulge + self.ball_radius

    def cap(self, z: Array, rounder: float = 1) -> Array:
        """From 1 at the eyes to 0 at the crown and at the chin."""
        height = np.where(z > 0, z / self.skull.top, z / self.skull.chin).clip(0, 1)
        power = np.where(z > 0, self.skull.squareness[0], self.skull.squareness[1] * rounder)
        return (1 - height**power) ** (1 / np.maximum(power, 1.6))

    def width(self, z: Array) -> Array:
        at_mouth = self.skull.jaw_width / self.cap(np.array(self.mouth.height))
        narrowing = ramp(
            z, -0.8 * self.eyes.half_height, min(self.skull.narrows * self.mouth.height, -self.eyes.half_height - 8) - 2
        )
        return np.maximum((self.skull.width + (at_mouth - self.skull.width) * narrowing) * self.cap(z), 1e-3)

    def side_depth(self, z: Array) -> Array:
        """Of the outline. The jaw lies further forward than the skull."""
        return self.skull.depth * (1 - 0.68 * ramp(z, 10, self.skull.chin - 12))

    def lip_line(self, x: Array) -> Array:
        return self.mouth.height + self.mouth.curve * ((x / self.mouth.half_width).clip(-1.3, 1.3) ** 2 - 0.3)

    def lip_profile(self, x: Array) -> Array:
        """From 1 in the middle of the mouth to 0 at its corners."""
        return (1 - (x / self.mouth.half_width) ** 2).clip(0) ** 0.7

    def eye_outline(self, angles: Array, scale: float = 1) -> tuple[Array, Array]:
        """X and Z around the left eye; angle 0 is its outer corner."""
        eyes, cos, sin = self.eyes, np.cos(angles), np.sin(angles).round(9)
        x = eyes.half_width * np.sign(cos) * np.abs(cos) ** eyes.squareness
        z = eyes.half_height * np.sign(sin) * np.abs(sin) ** eyes.squareness * (1 - eyes.almond * cos**2)
        return EYE_X + scale * x, scale * (z + eyes.tilt * x)

    def off_eye(self, x: Array, z: Array) -> Array:
        """About 1 on the outline of an eye."""
        across = np.abs(x) - EYE_X
        return np.hypot(across / self.eyes.half_width, (z - self.eyes.tilt * across) / self.eyes.half_height)

    def _nose(self, x: Array, z: Array) -> Array:
        size, height, kind = self.design.nose_size, self.design.nose_height, self.design.nose
        if kind == "bump":
            bridge = _dome(x, z, (0, height), (1.1 * size, 1.15 * abs(height))) * ramp(z, height - size, height)
            return size * (0.7 * _dome(x, z, (0, height), (1.35 * size, 1.15 * size), 1.3) + 0.55 * bridge)
        if kind == "snub":
            return 0.7 * size * _dome(x, z, (0, height), (1.2 * size, 0.8 * size), 0.4) - 0.5 * size * _dome(
                x, z, (0, height - 0.9 * size), (1.4 * size, 0.45 * size), 1
            )
        apart = min(0.5 * self.skull.jaw_width, 1.8 * size)
        return -0.8 * size * _dome(x, z, (apart, height), (0.55 * size, 0.5 * size), 1) * (kind == "snout")

    def _bare(self, x: Array, z: Array) -> Array:
        skull, eyes, mouth = self.skull, self.eyes, self.mouth
        section = (1 - np.abs(x / self.width(z)).clip(0, 1) ** skull.flatness) ** (1 / skull.flatness)
        middle = (self.design.nose_height + 2 * mouth.height) / 3
        reach = max(middle - skull.chin, abs(middle) * 0.8)
        relief = skull.muzzle * _dome(
            x, z, (0, middle), (1.25 * skull.jaw_width, reach), 2 - min(skull.muzzle / 30, 1.4)
        )
        relief = relief + skull.brow_ridge * _dome(x, z, (EYE_X - 3, eyes.half_height + 10), (36, 14))
        relief = relief + skull.cheeks * _dome(x, z, (EYE_X + 6, 0.6 * mouth.height), (32, 28))
        relief = relief - skull.sockets * _dome(x, z, (EYE_X - 4, 0), (eyes.half_width + 14, eyes.half_height + 14))
        return self.side_depth(z) * (1 - section * self.cap(z, 3)) - (relief + self._nose(x, z)) * ramp(section, 0, 0.4)

    def depth(self, x: Array, z: Array) -> Array:
        """Y of the skin."""
        y, eyes, mouth, off = self._bare(x, z), self.eyes, self.mouth, self.off_eye(x, z)
        if eyes.kind in ("ball", "sculpted"):
            lid = self.ball_depth - np.sqrt(
                ((self.ball_radius + 1.5) ** 2 - (np.abs(x) - EYE_X) ** 2 - z**2).clip(0.2 * self.ball_radius**2)
            )
            y = y + (lid - y) * ramp(off, 1.8, 0.95)
            y = (
                y
                - eyes.ridge * np.exp(-(((off - 1.22) / 0.2) ** 2))
                + (eyes.kind == "sculpted") * (1 + 0.5 * eyes.ridge) * ramp(off, 1.12, 0.98)
            )
        thickness, above = 2.5 + 1.3 * mouth.lips, np.abs(z - self.lip_line(x)) - mouth.gap / 2 * self.lip_profile(x)
        along = ramp(np.abs(x), 1.2 * mouth.half_width, 0.5 * mouth.half_width)
        groove = ramp(above, 0.6 * thickness, 0) * (0.4 + 0.8 * mouth.lips + 1.5 * (mouth.kind == "sealed"))
        groove = groove * ramp(np.abs(x), 1.2 * mouth.half_width, 0.9 * mouth.half_width)
        return y + (groove - mouth.lips * along * ramp(above, 2 * thickness, 0.5 * thickness)) * (
            mouth.kind in ("slit", "sealed")
        )

    def on(self, x: Array, z: Array, lift: Array | float = 0) -> Array:
        """(..., 3) points on the skin, or `lift` in front of it."""
        x, z = np.broadcast_arrays(x, z)
        return np.stack([x, self.depth(x, z) - lift, z], axis=-1)

    def brow_line(self, along: Array) -> tuple[Array, Array]:
        """X and Z of the left brow, from -1 at its inner end to 1."""
        reach = min(1.1 * self.eyes.half_width + 3, EYE_X - 6)
        return EYE_X + reach * along, self.design.brow_height + reach * (
            self.design.brow_tilt * along - 0.16 * along**2
        )

    def landmarks(self) -> Array:
        """(68, 3)"""
        flat, design, mouth = np.zeros((lm.PUBLIC, 2)), self.design, self.mouth
        # Where a head runs into its body, a person would still put the chin near the mouth.
        chin = max(self.skull.chin + 1, mouth.height - mouth.gap / 2 - 55)
        turn = np.linspace(0, np.pi / 2, 9)
        heights = chin * np.cos(turn)
        widths = np.minimum(0.97 * self.width(heights), self.skull.width * np.sin(turn) ** 0.8)
        flat[8:17], flat[22:27] = (
            np.column_stack([widths, heights]),
            np.column_stack(self.brow_line(np.linspace(-1, 1, 5))),
        )
        flat[27:31, 1] = np.linspace(0.1, 1, 4) * design.nose_height
        base = max(design.nose_height - 0.7 * design.nose_size, (design.nose_height + mouth.height) / 2)
        flat[33:36] = np.column_stack([np.linspace(0, 0.8, 3) * design.nose_size, np.full(3, base)])
        flat[42:48] = np.column_stack(self.eye_outline(_EYE_ANGLES))
        lip = 1 + 1.8 * mouth.lips
        places = {
            51: (0, 1, lip),
            52: (0.3, 1, lip),
            53: (0.65, 1, lip),
            54: (1, 0, 0),
            55: (0.7, -1, lip),
            56: (0.35, -1, lip),
        }
        places |= {
            57: (0, -1, lip),
            62: (0, 1, 0),
            63: (0.35, 1, 0),
            64: (0.92, 0, 0),
            65: (0.35, -1, 0),
            66: (0, -1, 0),
        }
        for index, (share, side, extra) in places.items():
            x = np.array(share * mouth.half_width)
            flat[index] = x, self.lip_line(x) + side * (mouth.gap / 2 + extra) * self.lip_profile(x)
        left = np.flatnonzero(flat[:, 0] > 0)
        flat[lm.MIRROR[left]] = flat[left] * (-1, 1)
        return self.on(flat[:, 0], flat[:, 1])
