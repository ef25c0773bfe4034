"""Trains the cross-modal network (chapter 6 of Fernández Abrevaya's thesis) and the spotter."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from ...core import weights
from ...core.fit.detect.networks import STRIDE, block, heat_moments
from ...core.photo.networks import WIDTHS, Encoder, PhotoReader, Spotter, standardised
from ...core.template import landmarks as lm
from .. import loop
from ..paths import cached
from .lessons import Lessons

_RENDERS = 10_000
_PAIRED, _UNPAIRED, _EMPTY, _AUTOENCODED = 12, 2, 2, 1
ABLATIONS = {"whole": (True, True), "no skip connections": (False, True), "no unpaired photographs": (True, False)}
_ABLATION_STEPS = 500


class _CrossModal(nn.Module):
    """The reader, with the normal encoder and the image decoder that share its latent space. Those two see 64 x 64."""

    def __init__(self) -> None:
        super().__init__()
        self.reader, self.normal_encoder = PhotoReader(), Encoder((8, 16, 28, 64, WIDTHS[-1]))
        steps = ((WIDTHS[-1], 48), (48, 24), (24, 12))
        layers = [layer for a, b in steps for layer in (block(a, b), nn.Upsample(scale_factor=2))]
        self.image_decoder = nn.Sequential(*layers, block(12, 12), nn.Conv2d(12, 12, 1), nn.PixelShuffle(2))


def _cosine_loss(made: Tensor, true: Tensor, mask: Tensor) -> Tensor:
    return ((1 - (made * true).sum(1)) * mask).sum() / mask.sum()


def _landmark_loss(heat: Tensor, landmarks: Tensor) -> Tensor:
    cells = (torch.arange(heat.shape[-1]) + 0.5) * STRIDE - 0.5
    across, down = ((-0.5 * ((cells - landmarks[..., axis, None]) / 2.5) ** 2).softmax(2) for axis in (0, 1))
    surprise = -torch.einsum("bkyx,bky,bkx->bk", heat, down, across)
    return (0.03 * surprise + 0.04 * (heat_moments(heat)[0] - landmarks).norm(dim=2))[:, 17:].mean() + 0.008 * surprise[
        :, :17
    ].mean()


def _trained(name: str, steps: int, skips: bool = True, unpaired: bool = True) -> PhotoReader:
    torch.manual_seed(0)
    network, lessons = _CrossModal().to(memory_format=torch.channels_last), Lessons(_RENDERS)  # type: ignore[call-overload]
    reader, faces = network.reader, _PAIRED + _UNPAIRED * unpaired

    def step(_: int) -> loop.Losses:
        paired, real = lessons.paired(_PAIRED), lessons.unpaired(_UNPAIRED)
        crops = standardised(torch.cat([torch.cat([paired.crops, real.crops])[:faces], lessons.empty(_EMPTY, 128)]))
        features = reader.encoder(crops)
        # Normals to normals ride along in the same batch, in the rows that no skip connection reaches.
        alone = functional.avg_pool2d(paired.normals * paired.mask[:, None], 2)[: _AUTOENCODED + 1]
        latent = torch.cat([features[-1][:faces], network.normal_encoder(alone)[-1][:_AUTOENCODED]])
        seen = reader.answers(features, *reader.decoder(latent, [each[:faces] if skips else None for each in features]))
        redrawn = network.image_decoder(features[-1][faces - 4 : faces])[:, :, 8:60, 10:54]
        moved = torch.tensordot(seen.expression[:_PAIRED], lessons.expression_marks, 1)
        slopes = [
            ((seen.normals[:_PAIRED] - paired.normals) * paired.mask[:, None]).diff(dim=d).abs().mean() for d in (2, 3)
        ]
        photographs = functional.avg_pool2d(crops[faces - 4 : faces], 2)[:, :, 8:60, 10:54]
        is_face, first = (torch.arange(len(crops)) < faces).float(), slice(_AUTOENCODED)
        yield 0, {
            "normals": 10 * _cosine_loss(seen.normals[:_PAIRED], paired.normals, paired.mask),
            "detail": 4 * (slopes[0] + slopes[1]),
            "autoencoded": _cosine_loss(seen.normals[faces:], paired.normals[first], paired.mask[first]),
            "image": 0.3 * functional.mse_loss(redrawn, photographs),
            "mask": 0.5 * functional.binary_cross_entropy_with_logits(seen.mask[:_PAIRED], paired.mask),
            "landmarks": _landmark_loss(seen.heat[:faces], torch.cat([paired.landmarks, real.landmarks])[:faces]),
            "expression": 150 * (moved - paired.motion[:, : lm.ON_SKIN]).norm(dim=2).mean(),
            "gaze": 0.1 * functional.smooth_l1_loss(seen.gaze[:_PAIRED], paired.gaze),
            "face": 0.2 * functional.binary_cross_entropy_with_logits(seen.is_face, is_face),
        }  # fmt: skip

    loop.train([network], step, steps, cached(f"{name}.checkpoint"), rate=4e-3, decay=0.03)
    return reader


def build(steps: int = 19_000) -> None:
    """Write `weights/normals.npz`."""
    loop.ship("normals", loop.arrays_of(_trained("normals", steps)))


def build_ablations() -> None:
    """Train the variants that the figures compare, equally briefly, into the intermediate results."""
    for name, parts in ABLATIONS.items():
        weights.write(cached(f"normals, {name}.npz"), loop.arrays_of(_trained(name, _ABLATION_STEPS, *parts)))


def build_spotter(steps: int = 3000) -> None:
    """Write `weights/spotter.npz`."""
    torch.manual_seed(0)
    network, lessons = Spotter().to(memory_format=torch.channels_last), Lessons(_RENDERS // 2)  # type: ignore[call-overload]

    def step(_: int) -> loop.Losses:
        scenes, truths = lessons.spotting(8)
        answer = network(scenes)
        cells = torch.stack(torch.meshgrid(2 * [torch.arange(answer.shape[-1])], indexing="xy"))
        arms, size = truths[:, :2, None, None] - cells, truths[:, 2, None, None].abs()
        wanted = torch.cat([arms, truths[:, 2:, None, None].expand_as(arms)], dim=1)
        near = (arms.norm(dim=1) < 0.95) & (size < 0.3)
        far = (arms.norm(dim=1) > 1.7) | (size > 0.6)
        wrong = functional.softplus(answer[:, 0][far])
        yield 0, {
            "faces": functional.softplus(-answer[:, 0][near]).mean(),
            "others": wrong.topk(48)[0].mean() + wrong.mean(),
            "place": ((answer[:, 1:] - wanted).abs().permute(0, 2, 3, 1)[near] * torch.tensor([1, 1, 3, 3])).mean(),
        }  # fmt: skip

    loop.train([network], step, steps, cached("spotter.checkpoint"), rate=4e-3)
    loop.ship("spotter", loop.arrays_of(network))
