"""A binding while it is being made and tried out."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import sparse

from ...arrays import Array
from ...decode.shapes import arkit_offsets
from ...names import arkit
from ...template.head import load_template
from .binding import VIRTUAL, Binding, amounts


@cache
def _amounts(mouth_opens: bool) -> Array:
    """(channels, 52) how much of each channel is in each ARKit shape."""
    motion = arkit_offsets(mouth_opens)[load_template().landmark_nodes].transpose(1, 0, 2)
    return amounts(motion, mouth_opens, np.eye(len(motion)))


def columns_of(channel: int, vectors: Array) -> sparse.csr_matrix:
    """(N, 3) vectors as the binding's rows for one channel."""
    rows, axes = np.nonzero(np.abs(vectors) > 1e-6)
    first = len(load_template().nodes) + 3 * channel
    return sparse.csr_matrix((vectors[rows, axes], (rows, first + axes)), (len(vectors), first - 3 * channel + VIRTUAL))


@dataclass
class DraftBinding:
    rows: sparse.csr_matrix
    """(N, nodes)"""
    scale: Array
    mouth_opens: bool
    channels: dict[int, Array]
    """(N, 3) what each channel adds at 1."""
    reach: Array | float = 1.0
    """(N, 1) 0 where nothing may move, whatever is corrected later."""

    def vectors(self, channel: int) -> Array:
        return self.channels.setdefault(channel, np.zeros((self.rows.shape[0], 3)))

    def moved(self, offsets: Array, held: Array) -> Array:
        """Return (N, 3) for (nodes, 3) template offsets that hold these (channels,) amounts, without gaze."""
        result = self.rows @ (offsets * self.scale)
        for channel, vectors in self.channels.items():
            if held[channel]:
                result += held[channel] * vectors
        return result

    def pose(self, *shapes: str) -> Array:
        """Return (N, 3) the sum of these ARKit shapes."""
        picked = [arkit.INDEX[name] for name in shapes]
        offsets = arkit_offsets(self.mouth_opens)[:, picked].sum(axis=1)
        return self.moved(offsets, _amounts(self.mouth_opens)[:, picked].sum(axis=1))

    def steer(self, shape: str, channel: int, wanted: Array) -> None:
        """Use a channel to make an ARKit shape give these (N, 3) offsets."""
        self.vectors(channel)[:] += (wanted - self.pose(shape)) / _amounts(self.mouth_opens)[
            channel, arkit.INDEX[shape]
        ]

    def fade(self, share: Array) -> None:
        """Keep an (N,) share of all motion."""
        self.rows = (sparse.diags(share) @ self.rows).tocsr()
        self.reach = share[:, None] > 0
        for vectors in self.channels.values():
            vectors *= share[:, None]

    def tie(self, twins: Array) -> None:
        """Give both vertices of (K, 2) pairs the motion of the one that follows the face more."""
        following = np.asarray(abs(self.rows).sum(axis=1)).ravel()
        leads = following[twins[:, 0]] >= following[twins[:, 1]]
        source = np.arange(len(following))
        source[twins] = np.where(leads, twins[:, 0], twins[:, 1])[:, None]
        if len(twins):
            self.rows = self.rows[source]
        for vectors in self.channels.values():
            vectors[twins] = vectors[source[twins]]

    def finished(self, merged_into: Array) -> Binding:
        """For the original vertices, given the welded one of each."""
        weights = self.rows.copy()
        weights.resize(weights.shape[0], weights.shape[1] + VIRTUAL)
        weights = (
            sum((columns_of(channel, vectors * self.reach) for channel, vectors in self.channels.items()), weights)
            .tocsr()[merged_into]
            .astype(np.float32)
        )
        weights.data[np.abs(weights.data) < 1e-6] = 0
        weights.eliminate_zeros()
        return Binding(weights, self.scale, self.mouth_opens)
