"""The sentence encoder all-MiniLM-L6-v2 in plain torch, with its matrices stored in eight bits."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache

import torch
from torch import Tensor
from torch.nn import functional

from .. import weights
from ..arrays import Array

LONGEST = 32
"""In word pieces."""
_LAYERS, _HEADS = 6, 12


class SentenceEncoder:
    """The arrays keep BERT's names. A matrix `name` comes with `name.step`, the size of one count in each row."""

    def __init__(self, archive: weights.Archive) -> None:
        self._rows = {piece: row for row, piece in enumerate(archive["pieces"].tobytes().decode().split("\n"))}
        self._words, self._word_steps = (torch.tensor(archive["word_embeddings" + end]) for end in ("", ".step"))
        self.arrays = {
            name: torch.tensor(array * archive[name + ".step"] if name + ".step" in archive else array)
            for name, array in archive.items()
            if name.endswith(("weight", "bias"))
        }

    def pieces(self, text: str) -> list[int]:
        """WordPiece: each word is cut into the longest pieces of the vocabulary."""
        plain = "".join(c for c in unicodedata.normalize("NFD", text.lower()) if not unicodedata.combining(c))
        found: list[str] = []
        for word in re.findall(r"[^\W_]+|\S", plain):
            rest, mark, own = word, "", []
            while end := next((end for end in range(len(rest), 0, -1) if mark + rest[:end] in self._rows), 0):
                own.append(mark + rest[:end])
                rest, mark = rest[end:], "##"
            found += ["[UNK]"] if rest else own
        return [self._rows[piece] for piece in ("[CLS]", *found[: LONGEST - 2], "[SEP]")]

    def _linear(self, name: str, values: Tensor) -> Tensor:
        return functional.linear(values, self.arrays[name + ".weight"], self.arrays[name + ".bias"])

    def _norm(self, name: str, values: Tensor) -> Tensor:
        scale, shift = (self.arrays[f"{name}.LayerNorm.{part}"] for part in ("weight", "bias"))
        return functional.layer_norm(values, scale.shape, scale, shift, 1e-12)

    def embed(self, texts: Sequence[str]) -> Array:
        """(texts, 384) unit vectors."""
        rows = torch.nn.utils.rnn.pad_sequence([torch.tensor(self.pieces(text)) for text in texts], batch_first=True)
        places = self.arrays["embeddings.position_embeddings.weight"][: rows.shape[1]]
        hidden, used = self._norm("embeddings", self._words[rows] * self._word_steps[rows] + places), rows > 0
        for layer in (f"encoder.layer.{index}." for index in range(_LAYERS)):
            query, key, value = (
                self._linear(f"{layer}attention.self.{name}", hidden).unflatten(2, (_HEADS, -1)).transpose(1, 2)
                for name in ("query", "key", "value")
            )
            heard = functional.scaled_dot_product_attention(query, key, value, used[:, None, None])
            heard = self._linear(f"{layer}attention.output.dense", heard.transpose(1, 2).flatten(2))
            hidden = self._norm(f"{layer}attention.output", hidden + heard)
            wide = functional.gelu(self._linear(f"{layer}intermediate.dense", hidden))
            hidden = self._norm(f"{layer}output", hidden + self._linear(f"{layer}output.dense", wide))
        return functional.normalize((hidden * used[..., None]).sum(1)).numpy()


@cache
def load() -> SentenceEncoder:
    return SentenceEncoder(weights.load("encoder"))


def embed(texts: Sequence[str]) -> Array:
    return load().embed(texts)
