"""Trains the expression reader on two million faces, each seen with the errors that the fitter makes."""

from functools import cache

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ...core.arrays import Array
from ...core.decode import s2d
from ...core.motion import regions
from ...core.neutralize import reader
from ...core.template import landmarks as lm
from ...core.template.head import load_template
from .. import adaptation, characters, loop, spaces
from ..motion import clips, performances
from ..paths import cached, remembered
from . import recorded
from .expressions import Expressions
from .observations import observations

_EXPRESSIONS, _PEOPLE, _FITS, _BATCH = 12_000, 3000, 400, 128
_AT_REST = 0.0012
_NEUTRAL_SHARE, _HINTED_SHARE = 0.25, 0.25
_LUMPS = ((0.03, 0.0016), (0.014, 0.0008), (0.006, 0.00035))
"""The widths and heights in metres by which a real or a modelled face departs from any mixture of scans."""
_SCAN_NOISE_METRES, _ROUGHNESS = 0.0003, (0.3, 2.7)
_STRANGERS_ERRORS = 1.6
"""How much more the fitter errs on other heads than on these, which are like those that the detector trained on."""
_BREADTH = 1.05
"""How much more than the scanned people the faces differ."""
_WOBBLE, _RESTING_LOOK = 0.3, 0.04
"""Shares of an expression: by which it varies across the face, and that a neutral face may seem to have."""


@cache
def _judged() -> Array:
    """The nodes on which the error counts: evenly over the face as seen from the front, and its landmarks."""
    head = load_template()
    even = head.face[np.unique(np.floor(head.points[head.face] / 0.009), axis=0, return_index=True)[1]]
    return np.concatenate([head.landmark_nodes, even])


def _drawn() -> dict[str, Array]:
    head, rng = load_template(), np.random.default_rng(0)
    expressions, kept = Expressions(rng), np.concatenate([reader.watched(), _judged()])
    shapes, hints = [], []
    for _ in range(_EXPRESSIONS // 2):
        offsets, hint = expressions.draw()
        shapes += [each[kept].astype(np.float16) for each in (offsets, head.mirrored(offsets))]
        hints += [hint, hint[lm.MIRROR] * lm.FLIP_X]
    people = np.concatenate([adaptation.identities(300, rng, 0.3)[:, reader.watched()] for _ in range(_PEOPLE // 300)])
    others = [spaces.registered()["gnm_nodes"], *(characters.registered(name)["laid"] for name in characters.TRAINING)]
    others = [(reader.placed(each)[0] - head.nodes)[reader.watched()] for each in others]
    # The recorded people count as a tenth of all.
    real = [face[reader.watched()] for face in recorded.faces().values()] * (_PEOPLE // 500)
    people = np.array([*people, *real]) - head.nodes[reader.watched()]
    return {
        "shapes": np.array(shapes),
        "hints": np.array(hints, np.float32),
        "people": people,
        "others": np.array(others, np.float32),
    }


def _fields(nodes: Array, width: float, count: int) -> Tensor:
    """(count, nodes, 3) smooth random fields of deviation 1, mostly the same on both sides of the face."""
    points = torch.tensor(load_template().nodes[nodes])
    centres, amounts = points[torch.randperm(len(points))[:300]], torch.randn(300, 3 * count)
    own, other = (
        torch.exp(-0.5 * (torch.cdist(points * side, centres) / width) ** 2) for side in (1, torch.tensor(lm.FLIP_X))
    )
    here, there = ((bells @ amounts).view(len(points), count, 3) for bells in (own, other))
    fields = here + 0.75 * there * torch.tensor(lm.FLIP_X)
    return (fields / fields.square().mean((1, 2), keepdim=True).sqrt()).transpose(0, 1)


def _some(rows: Tensor, size: int) -> Tensor:
    return rows[torch.randint(len(rows), (size,))]


class _Faces:
    """Everything that adds up to a scan. Measures are linear, so each part is measured and projected just once."""

    def __init__(self) -> None:
        data = {name: torch.tensor(each).float() for name, each in remembered("reader-faces", _drawn).items()}
        watched, true, fitted = reader.watched(), *observations(_FITS).swapaxes(0, 1)
        true, fitted = (reader.measures(torch.tensor(each[:, watched])) for each in (true, fitted))
        true_off, fitted_off = true - true.mean(0), fitted - fitted.mean(0)
        # The fitter sees some measures only in part, such as the height of a bald brow.
        seen = (true_off * fitted_off).mean(0) / true_off.square().mean(0)
        gains = 1 + _WOBBLE * (_fields(np.concatenate([watched, _judged()]), 0.025, 500).abs() - 0.8) / 0.6
        versions = [
            (data["shapes"] * _some(gains, _EXPRESSIONS)).split([len(watched), len(_judged())], 1) for _ in range(3)
        ]
        self.true, self.hints = torch.cat([judged for _, judged in versions]), data["hints"].repeat(3, 1, 1)
        lumps = torch.stack([height * _fields(watched, width, 3000) for width, height in _LUMPS]).sum(0)
        parts = {
            "expressions": seen * torch.cat([reader.measures(shown) for shown, _ in versions]),
            "people": seen * reader.measures(data["people"]),
            "others": seen * reader.measures(data["others"]),
            "lumps": reader.measures(lumps),
            "errors": fitted_off - seen * true_off,
            "noise": _SCAN_NOISE_METRES * torch.randn(3000, len(seen)),
            "bias": (fitted - seen * true).mean(0, keepdim=True),
        }
        self.parts = parts
        # Landmarks are few, and each says more than one point of the surface.
        emphasis = np.where(np.arange(len(seen)) < 3 * lm.ON_SKIN, 3, 1).astype(np.float32)
        rows = self.batch(4000)[0].numpy() * emphasis
        directions = clips.orthonormal_modes(rows, reader.FEATURES).T
        self.projection = torch.tensor(emphasis[:, None] * directions / (rows @ directions).std(axis=0)).half().float()
        self.parts = {name: each @ self.projection for name, each in parts.items()}

    def _mixed(self, name: str, size: int) -> Tensor:
        """A new one of a part, from three."""
        return (_some(self.parts[name], 3 * size) * torch.randn(3 * size, 1)).view(3, size, -1).sum(0) / 3**0.5

    def batch(self, size: int) -> tuple[Tensor, Tensor, Tensor]:
        """(B, features), (B, 93, 3) hints, and the true (B, judged, 3) offsets."""
        chosen, is_shown = torch.randint(len(self.true), (size,)), torch.rand(size, 1) > _NEUTRAL_SHARE
        # From a clean scan to a coarse model.
        roughness = _ROUGHNESS[0] + (_ROUGHNESS[1] - _ROUGHNESS[0]) * torch.rand(size, 1)
        seen = (
            self.parts["expressions"][chosen] * is_shown + self.parts["bias"] + _BREADTH * self._mixed("people", size)
        )
        seen += torch.rand(size, 3) ** 3 @ self.parts["others"]
        # Some people look a little glad or glum at rest, and characters more so.
        seen += roughness * (_RESTING_LOOK * self._mixed("expressions", size) + self._mixed("lumps", size))
        errors = _STRANGERS_ERRORS * self._mixed("errors", size)
        seen += (0.6 + 0.5 * roughness) * (errors + self._mixed("noise", size))
        hints = self.hints[chosen] + _some(self.hints, size) * 0.2 * torch.rand(size, 1, 1)
        hints *= (torch.rand(size, 1, 1) < _HINTED_SHARE) * is_shown[..., None]
        return seen, hints, self.true[chosen] * is_shown[..., None]


def build(steps: int = 14_000) -> None:
    """Write `weights/reader.npz`."""
    torch.manual_seed(0)
    network, faces, decoder = reader.ExpressionReader(), _Faces(), s2d.load()
    performances.fit_code(network.code)
    network.projection.copy_(faces.projection)
    poses = faces.true[:, : lm.COUNT].flatten(1).numpy()
    modes = clips.orthonormal_modes(poses, reader.OUTPUTS)
    network.basis.copy_(torch.tensor(modes * (poses @ modes.T).std(axis=0)[:, None]).half())
    network.last.weight.data *= 0.1
    to_skin = decoder.ridge_out.view(len(decoder.ridge_out), -1, 3)[:, _judged()[lm.COUNT :]].flatten(1)
    dense, lower = decoder.ridge_in @ to_skin, torch.tensor(regions.shares()[4:].sum(axis=0)[: lm.ON_SKIN])

    def step(_: int) -> loop.Losses:
        features, hints, true = faces.batch(_BATCH)
        pose, logits = network(features, hints)
        made = torch.cat([pose, (pose.flatten(1) @ dense).view(_BATCH, -1, 3)], dim=1)
        sizes = [(true[:, : lm.ON_SKIN].norm(dim=2) * half).topk(8)[0].mean(1) for half in (lower < 0.02, lower > 0.9)]
        active = (torch.stack(sizes, dim=1) > _AT_REST).float()
        terms = {"mm": 1000 * ((made - true).square().sum(2) + 1e-10).sqrt().mean()}
        yield 0, terms | {"rest": 0.3 * functional.binary_cross_entropy_with_logits(logits, active)}

    loop.train([network], step, steps, cached("reader.checkpoint"), rate=2e-3, decay=0.05)
    loop.ship("reader", loop.arrays_of(network))
