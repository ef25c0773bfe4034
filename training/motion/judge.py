"""An LSTM classifier that no generator has seen, and the figures that it gives."""

from functools import cache

import numpy as np
import torch
from torch import Tensor, nn

from ...core import weights
from ...core.arrays import Array, length
from ...core.names.labels import EXPRESSIONS
from ...core.template import landmarks as lm
from .. import loop
from ..paths import cached, remembered
from . import clips


class Judge(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.lstm, self.verdict = nn.LSTM(lm.PUBLIC * 3, 64, batch_first=True), nn.Linear(64, len(EXPRESSIONS))

    def features(self, motions: Tensor) -> Tensor:
        """(B, 64) from (B, F, 93, 3) motions, of which it sees only the 68 public landmarks."""
        return self.lstm(motions[:, :, : lm.PUBLIC].flatten(2) / 0.005)[0].mean(1)


@cache
def trained() -> Judge:
    def learn() -> dict[str, Array]:
        torch.manual_seed(0)
        judge, (motions, labels) = Judge(), map(torch.tensor, clips.rises(120, seed=101))

        def step(_: int) -> loop.Losses:
            batch = torch.randint(len(labels), (64,))
            logits = judge.verdict(judge.features(motions[batch].float()))
            yield 0, {"label": nn.functional.cross_entropy(logits, labels[batch])}

        loop.train([judge], step, 800, cached("judge.checkpoint"), rate=3e-3)
        return loop.arrays_of(judge, half=False)

    return weights.Archive(remembered("judge", learn), "The judge", "Delete build/training/judge.npz.").fill(Judge())


def verdicts(motions: Array) -> tuple[Array, Array]:
    """The (S,) labels that the judge sees in (S, 30, 93, 3) rises, and its (S, 64) features."""
    features = trained().features(torch.tensor(motions, dtype=torch.float32))
    return trained().verdict(features).argmax(1).numpy(), features.numpy().astype(float)


def jerk(motion: Array) -> float:
    """Mean third difference of the landmarks of (F, 93, 3) motion at 30 frames a second, in mm."""
    return float(1000 * length(np.diff(motion[:, : lm.PUBLIC], 3, axis=0)).mean())
