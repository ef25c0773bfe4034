"""The first three layers of whisper-tiny's encoder in plain torch, frozen."""

from functools import cache

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from .. import weights
from .sound import SAMPLE_RATE

WIDTH, LAYERS = 384, 3
_HEADS, _BANDS, _WINDOW, _HOP = 6, 80, 400, 160


def _mel_filters() -> Tensor:
    """(80, 201) Slaney's: even steps up to 1 kHz, and even ratios above."""
    step = np.log(6.4) / 27
    mels = np.linspace(0, 15 + np.log(SAMPLE_RATE / 2000) / step, _BANDS + 2)
    edges = np.where(mels < 15, mels * 200 / 3, 1000 * np.exp(step * (mels - 15)))
    hertz = np.fft.rfftfreq(_WINDOW, 1 / SAMPLE_RATE)
    rows = [np.interp(hertz, edges[i : i + 3], (0, 2 / (edges[i + 2] - edges[i]), 0)) for i in range(_BANDS)]
    return torch.tensor(np.array(rows), dtype=torch.float32)


class _Linear(nn.Linear):
    """Computed as a convolution, which torch on several threads hands to oneDNN: twice as fast as MKL on AMD."""

    def forward(self, hidden: Tensor) -> Tensor:
        """(B, T, inputs) to (B, T, outputs)."""
        picture = hidden[:, None].permute(0, 3, 1, 2)
        return functional.conv2d(picture, self.weight[..., None, None], self.bias)[:, :, 0].mT


class _Layer(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        names = "q_proj", "k_proj", "v_proj", "out_proj"
        self.self_attn = nn.ModuleDict({name: _Linear(WIDTH, WIDTH, bias=name != "k_proj") for name in names})
        self.self_attn_layer_norm, self.final_layer_norm = nn.LayerNorm(WIDTH), nn.LayerNorm(WIDTH)
        self.fc1, self.fc2 = _Linear(WIDTH, 4 * WIDTH), _Linear(4 * WIDTH, WIDTH)

    def forward(self, hidden: Tensor) -> Tensor:
        normed = self.self_attn_layer_norm(hidden)
        query, key, value = (
            self.self_attn[f"{n}_proj"](normed).unflatten(2, (_HEADS, -1)).transpose(1, 2) for n in "qkv"
        )
        heard = functional.scaled_dot_product_attention(query, key, value).transpose(1, 2).flatten(2)
        hidden = hidden + self.self_attn["out_proj"](heard)
        return hidden + self.fc2(functional.gelu(self.fc1(self.final_layer_norm(hidden))))


class Whisper(nn.Module):
    """Its parameters keep the original's names. The sound is not padded to 30 seconds."""

    filters: Tensor

    def __init__(self) -> None:
        super().__init__()
        self.conv1, self.conv2 = nn.Conv1d(_BANDS, WIDTH, 3, padding=1), nn.Conv1d(WIDTH, WIDTH, 3, 2, 1)
        self.layers = nn.ModuleList(_Layer() for _ in range(LAYERS))
        self.register_buffer("filters", _mel_filters(), persistent=False)

    def forward(self, samples: Tensor) -> Tensor:
        """(B, T * 320) samples at 16 kHz to (B, T, 768): the second and the third layer, each normalised."""
        spectrum = torch.stft(samples, _WINDOW, _HOP, window=torch.hann_window(_WINDOW), return_complex=True)[..., :-1]
        mel = (self.filters @ (spectrum.real**2 + spectrum.imag**2)).clamp_min(1e-10).log10()
        mel = (torch.maximum(mel, mel.amax((1, 2), keepdim=True) - 8) + 4) / 4
        hidden = functional.gelu(self.conv2(functional.gelu(self.conv1(mel)))).mT.contiguous()
        angles = torch.arange(hidden.shape[1])[:, None] * 10000 ** -torch.linspace(0, 1, WIDTH // 2)
        outputs = [hidden + torch.cat([angles.sin(), angles.cos()], dim=1)]
        for layer in self.layers:
            outputs.append(layer(outputs[-1]))
        return torch.cat([functional.layer_norm(each, (WIDTH,)) for each in outputs[-2:]], dim=2)


@cache
def load() -> Whisper:
    return weights.load("whisper").fill(Whisper())
