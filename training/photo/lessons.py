"""Batches for the networks: renders and photographs under new light, before new backdrops, through new cameras."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ...core.faces import space
from ...core.photo.crop import CROP, MIDDLE_METRES
from ...core.photo.networks import SPOT_PIXEL, SPOT_STRIDE, of_unit_length
from ...core.template import landmarks as lm
from ...core.template.head import load_template
from .backdrops import backdrops
from .renders import CANVAS, renders
from .sitters import sitters

_SPOT_SIDE, _PLAIN_SHARE = 96, 0.3


def _between(low: float, high: float, count: int, channels: int = 1) -> Tensor:
    return torch.empty(count, channels, 1, 1).uniform_(low, high)


def _sometimes(chance: float, count: int) -> Tensor:
    return (torch.rand(count, 1, 1, 1) < chance).float()


def _blotches(count: int, side: int, cells: int) -> Tensor:
    return functional.interpolate(torch.randn(count, 1, cells, cells), side, mode="bicubic")


def lit(layers: Tensor, light: Tensor) -> Tensor:
    """(B, 3, H, W) colours for (B, 10, H, W) layers and their (B, 3) key lights. Some keep the studio's light."""
    count, side = len(layers), layers.shape[-1]
    colours, normals, on_mesh, reached = layers[:, :3], 2 * layers[:, 4:7] - 1, layers[:, 8:9], layers[:, 9:]

    def facing(direction: Tensor) -> Tensor:
        return (normals * functional.normalize(direction, dim=1)[:, :, None, None]).sum(1, keepdim=True)

    ahead, soft = torch.tensor([0.0, 0, 1]), _between(0, 0.5, count)
    key = ((facing(light) + soft) / (1 + soft)).clamp_min(0) * (1 - _between(0.4, 1, count) * (1 - reached))
    fill = (0.5 + 0.5 * facing(torch.randn(count, 3) + ahead)).square()
    shading = _between(0.04, 0.5, count) + key * _between(0.2, 1.3, count) * _between(0.85, 1.15, count, 3)
    shading = shading + fill * _between(0, 0.5, count) * _between(0.7, 1.3, count, 3)
    usual = shading[:, :, 40:110, 45:103].mean((1, 2, 3), keepdim=True)
    # Borrowed skin shows another face's shape. Without it, only the shading tells.
    plain = _sometimes(_PLAIN_SHARE, count) * _between(0.3, 1.5, count).clamp_max(1)
    relit = ((1 - _sometimes(0.12, count)) * _between(0.5, 1.3, count).clamp_max(1)).maximum(plain)
    shading = 1 + relit * (on_mesh * (shading / usual - 1))
    tone = 1 + _between(0, 0.9, count) * _sometimes(0.3, count)
    mean = colours[:, :, 40:110, 45:103].mean((2, 3), keepdim=True)
    colours = colours.lerp(mean.expand_as(colours), plain * on_mesh)
    skin = (colours * mean ** (tone - 1) * (1 + 0.04 * _blotches(count, side, 9))).clamp_min(0).square()
    gloss = facing(light + ahead).clamp_min(0) ** _between(10, 70, count) * _between(0, 0.5, count).square()
    return (skin * shading + gloss * reached * layers[:, 7:8] * relit).clamp_min(1e-5).sqrt()


def filmed(pictures: Tensor) -> Tensor:
    """(B, C, H, W) as any camera shows them: exposed, tinted or grey, soft and noisy."""
    count, side = len(pictures), pictures.shape[-1]
    pictures = pictures * _between(0.88, 1.12, count, pictures.shape[1]) * _between(0.6, 1.3, count)
    pictures = pictures * (1 + 0.12 * _blotches(count, side, 3))
    grey = pictures.mean(1, keepdim=True)
    pictures = grey + (pictures - grey) * _between(0.5, 1.4, count) * (1 - _sometimes(0.14, count))
    soft = functional.pad(pictures, (1, 1, 1, 1), mode="replicate")
    soft = soft[..., 2:] + soft[..., 1:-1] + soft[..., :-2]
    soft = (soft[:, :, 2:] + soft[:, :, 1:-1] + soft[:, :, :-2]) / 9
    softer = functional.interpolate(soft[:, :, 1::3, 1::3], side, mode="bilinear")
    pictures = pictures.lerp(soft, _between(-0.6, 1, count)).lerp(softer, _sometimes(0.1, count))
    noise = torch.randn(count, 1, side, side) * _between(0, 0.17, count).square()
    return (pictures.clamp(1e-4, 1) ** _between(0.75, 1.35, count) + noise).clamp(0, 1)


@dataclass(frozen=True)
class Framing:
    """Looks into square pictures. Each of its pixels covers `zoom` of theirs, turned by `roll` about `centre`."""

    centre: Tensor
    """(B, 2) column and row."""
    zoom: Tensor
    roll: Tensor

    @property
    def _axes(self) -> Tensor:
        cos, sin = self.zoom * self.roll.cos(), self.zoom * self.roll.sin()
        return torch.stack([cos, -sin, sin, cos], dim=1).view(-1, 2, 2)

    def look(self, pictures: Tensor, side: int, padding: str = "zeros") -> Tensor:
        size = pictures.shape[-1]
        matrix = torch.cat([self._axes * side / size, ((2 * self.centre + 1) / size - 1)[..., None]], dim=2)
        grid = functional.affine_grid(matrix, [len(pictures), 1, side, side], align_corners=False)
        return functional.grid_sample(pictures, grid, padding_mode=padding, align_corners=False)

    def places(self, pixels: Tensor, side: int) -> Tensor:
        """Where (B, K, 2) pixels show."""
        return (pixels - self.centre[:, None]) @ self._axes.inverse().mT + (side - 1) / 2


@dataclass(frozen=True)
class Lesson:
    crops: Tensor
    landmarks: Tensor
    """(B, 68, 2) columns and rows."""


@dataclass(frozen=True)
class Paired(Lesson):
    normals: Tensor
    mask: Tensor
    motion: Tensor
    """(B, 93, 3) landmark offsets."""
    gaze: Tensor


class Lessons:
    def __init__(self, count: int, held_out: bool = False) -> None:
        self.made = {name: torch.from_numpy(each) for name, each in renders(count, held_out).items()}
        self.backdrops, people = torch.from_numpy(backdrops()).permute(0, 3, 1, 2), sitters(held_out)
        self.photos = torch.tensor(np.stack([np.dstack([each.colours, each.cover]) for each in people])).permute(
            0, 3, 1, 2
        )
        self.photo_marks = torch.tensor(
            np.stack([each.fitted_template.landmarks for each in people]) - 0.5, dtype=torch.float32
        )
        self.photo_zoom = torch.tensor(
            [each.fitted_template.scale * CROP.pixel for each in people], dtype=torch.float32
        )
        self.small_photos = functional.avg_pool2d(self.photos, 3)
        head = load_template()
        self.expression_marks = torch.tensor(space.modes()[len(head.identity) :, head.landmark_nodes[: lm.ON_SKIN]])

    def empty(self, count: int, side: int) -> Tensor:
        """Pictures of nobody."""
        chosen = self.backdrops[torch.randint(len(self.backdrops), (count,))] / 255
        framing = Framing(torch.rand(count, 2) * 100 + 46, torch.rand(count) * 96 / side + 0.4, torch.randn(count))
        return framing.look(chosen, side, "reflection")

    def _composed(self, colours: Tensor, cover: Tensor) -> Tensor:
        count, side = len(colours), colours.shape[-1]
        behind = self.empty(count, side).lerp(_between(0, 1, count).expand(-1, 3, side, side), _sometimes(0.3, count))
        # Hands, hair and microphones get in the way.
        hidden = (_blotches(count, side, 5) * 8 - 13).sigmoid() * _sometimes(0.25, count)
        return behind.lerp(colours, cover * (1 - hidden))

    def _jitter(self, centre: Tensor, zoom: Tensor) -> Framing:
        count = len(centre)
        shift = torch.randn(count, 2) * 3.5 * zoom[:, None]
        return Framing(centre + shift, zoom * (0.06 * torch.randn(count)).exp(), 0.09 * torch.randn(count))

    def _layers(self, count: int) -> tuple[Tensor, Tensor, Tensor]:
        chosen, flipped = torch.randint(len(self.made["layers"]), (count,)), torch.rand(count) < 0.5
        layers = self.made["layers"][chosen].permute(0, 3, 1, 2).contiguous() / 255
        layers[:, :3] = lit(layers, self.made["light"][chosen])
        layers[:, 4:7] = 2 * layers[:, 4:7] - 1
        layers[flipped] = layers[flipped].flip(3)
        layers[flipped, 4] *= -1
        return chosen, flipped, layers[:, :8]

    def paired(self, count: int) -> Paired:
        chosen, flipped, layers = self._layers(count)
        landmarks, gaze = self.made["marks"][chosen], self.made["gaze"][chosen]
        landmarks[flipped] = landmarks[flipped][:, lm.MIRROR[: lm.PUBLIC]]
        landmarks[flipped, :, 0], gaze[flipped, 0] = CANVAS.width - 1 - landmarks[flipped, :, 0], -gaze[flipped, 0]
        framing = self._jitter(torch.full((count, 2), (CANVAS.width - 1) / 2), torch.ones(count))
        seen = framing.look(layers, CROP.width, "border")
        (x, y, z), cos, sin = (
            seen[:, 4:7].unbind(1),
            framing.roll.cos()[:, None, None],
            framing.roll.sin()[:, None, None],
        )
        normals = of_unit_length(torch.stack([cos * x - sin * y, sin * x + cos * y, z], dim=1))
        crops, motion = filmed(self._composed(seen[:, :3], seen[:, 3:4])), self.made["motion"][chosen, flipped.long()]
        return Paired(crops, framing.places(landmarks, CROP.width), normals, seen[:, 7], motion, gaze)

    def _middles(self, chosen: Tensor) -> Tensor:
        landmarks = self.photo_marks[chosen]
        middle = 0.75 * landmarks[:, 17:].mean(1) + 0.25 * landmarks[:, :17].mean(1)
        return middle - torch.tensor([0, MIDDLE_METRES / CROP.pixel]) * self.photo_zoom[chosen, None]

    def unpaired(self, count: int) -> Lesson:
        chosen = torch.randint(len(self.photos), (count,))
        framing = self._jitter(self._middles(chosen), self.photo_zoom[chosen])
        seen = framing.look(self.photos[chosen], CROP.width)
        crops = self._composed(seen[:, :3], seen[:, 3:].clamp_min(_sometimes(0.3, count)))
        return Lesson(filmed(crops), framing.places(self.photo_marks[chosen], CROP.width))

    def spotting(self, count: int) -> tuple[Tensor, Tensor]:
        """(3 * count, 1, 96, 96) grey scenes, and the face's column and row in cells, log size and roll in each.

        A third show nobody, and some faces are far too large or too small.
        """
        chosen, shrink = torch.randint(len(self.photos), (count,)), SPOT_PIXEL / CROP.pixel
        drawn = functional.avg_pool2d(self._layers(count)[2][:, :4], 2)
        y, x = torch.meshgrid(2 * [torch.linspace(-1, 1, drawn.shape[-1])], indexing="ij")
        drawn[:, 3] *= (8 - 8 * (x**4 + y**4) ** 0.25).clamp(0, 1)
        kinds = [
            (drawn, torch.full((count, 2), (drawn.shape[-1] - 1) / 2), torch.full((count,), shrink / 2)),
            (self.small_photos[chosen], (self._middles(chosen) - 1) / 3, self.photo_zoom[chosen] * shrink / 3),
        ]
        scenes, truths = [], []
        for pictures, middles, zoom in kinds:
            size = torch.where(torch.rand(count) < 0.15, torch.rand(count) * 2.6 - 0.9, torch.rand(count) * 0.56 - 0.28)
            framing = Framing(
                middles + (torch.rand(count, 2) - 0.5) * 56 * (zoom / size.exp())[:, None],
                zoom / size.exp(),
                0.3 * torch.randn(count),
            )
            seen = framing.look(pictures, _SPOT_SIDE)
            scenes.append(self._composed(seen[:, :3], seen[:, 3:]))
            cells = (framing.places(middles[:, None], _SPOT_SIDE)[:, 0] + 0.5) / SPOT_STRIDE - 0.5
            truths.append(torch.column_stack([cells, size, -framing.roll]))
        grey = torch.cat([*scenes, self.empty(count, _SPOT_SIDE)]).mean(1, keepdim=True)
        return filmed(grey), torch.cat([*truths, torch.full((count, 4), -99.0)])
