"""Packs the sentence encoder, and works out what every word of a dictionary means for a face.

Needs Debian's `wordnet-base` and `wamerican`.
"""

import os
import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from ..core.arrays import Array, unit
from ..core.text import encoder, words
from ..core.text.captions import CAPTIONS, MEANINGS
from . import loop
from .paths import remembered

_WORDNET = Path(os.environ.get("WNSEARCHDIR", "/usr/share/wordnet"))
_DICTIONARY = Path(os.environ.get("MIEN_WORD_LIST", "/usr/share/dict/american-english"))
_MODEL = "sentence-transformers/all-MiniLM-L6-v2"
# WordNet's files of feelings, the body and states: the senses that a face can show.
_FELT = {"12", "37", "29", "26"}
_FEELING = re.compile(r"\b(feel|showing|express|emotion|mood|face|facial|filled with)")


def _definitions(common: set[str]) -> dict[str, str]:
    """For adjectives and words of feeling, the sense most likely meant of a face, with its synonyms."""
    senses: dict[str, list[tuple[float, str]]] = defaultdict(list)
    for kind in ("adj", "verb", "noun"):
        entries = {line[:8]: line for line in (_WORDNET / f"data.{kind}").read_text().splitlines() if line[0] != " "}
        for word, _, count, *rest in (
            line.split() for line in (_WORDNET / f"index.{kind}").read_text().splitlines() if line[0] != " "
        ):
            for rank, offset in enumerate(rest[-int(count) :] if word in common else []):
                facts, gloss = entries[offset].split("|", 1)
                fields, gloss = facts.split(), gloss.split('"')[0].strip(" ;")
                if kind == "adj" or fields[1] in _FELT:
                    synonyms = [
                        re.sub(r"\(.*", "", name).replace("_", " ")
                        for name in fields[4 : 4 + 2 * int(fields[3], 16) : 2]
                    ]
                    felt = fields[1] in ("12", "37") or bool(_FEELING.search(gloss))
                    senses[word].append(
                        (rank + 0.5 * (kind != "adj") - 2.2 * felt, f"{', '.join(synonyms[:4])}: {gloss}")
                    )
    return {word: min(found)[1] for word, found in senses.items()}


def build_encoder() -> None:
    """Write `weights/encoder.npz`."""
    from huggingface_hub import hf_hub_download
    from safetensors.numpy import load_file

    source = load_file(hf_hub_download(_MODEL, "model.safetensors"))
    vocabulary = Path(hf_hub_download(_MODEL, "vocab.txt")).read_text(encoding="utf-8").split("\n")
    kept = [row for row, piece in enumerate(vocabulary) if re.fullmatch(r"\[[A-Z]+]|(##)?[a-z]+|[!-~]", piece)]
    places, kinds = (source[f"embeddings.{name}_embeddings.weight"] for name in ("position", "token_type"))
    chosen = {name: array for name, array in source.items() if name.startswith(("encoder", "embeddings.LayerNorm"))}
    chosen["word_embeddings"] = source["embeddings.word_embeddings.weight"][kept]
    arrays = {
        "pieces": np.frombuffer("\n".join(vocabulary[row] for row in kept).encode(), np.uint8),
        "embeddings.position_embeddings.weight": places[: encoder.LONGEST] + kinds[0],
    }
    for name, array in chosen.items():
        step = np.abs(array).max(axis=-1, keepdims=True) / 127
        arrays |= (
            {name: np.round(array / step).astype(np.int8), f"{name}.step": step} if array.ndim == 2 else {name: array}
        )
    loop.ship("encoder", arrays)


def _embedded(texts: list[str]) -> Array:
    order, vectors = np.argsort([len(text) for text in texts]), np.zeros((len(texts), 384), np.float32)
    for batch in np.array_split(order, len(texts) // 64 + 1):
        vectors[batch] = encoder.load().embed([texts[i] for i in batch])
    return vectors


def _defined(common: set[str]) -> dict[str, Array]:
    definitions = _definitions(common)
    # The model knows a rare word only by its pieces, so there the definition counts for more.
    shares = np.array([[1.0 if len(encoder.load().pieces(word)) == 3 else 0.4] for word in definitions], np.float32)
    vectors = shares * _embedded(list(definitions)) + _embedded(list(definitions.values()))
    return {"words": np.array(list(definitions)), "vectors": unit(vectors)}


def build() -> None:
    """Write `weights/words.npz`. Run it again whenever the captions change."""
    common = {word for word in _DICTIONARY.read_text().split() if re.fullmatch("[a-z]{2,}", word)}
    found, captions = remembered("definitions", lambda: _defined(common)), _embedded([text for _, text in CAPTIONS])
    senses, listed = dict(zip(found["words"], words.nearest(found["vectors"], captions), strict=True)), sorted(common)
    none = words.Sense(MEANINGS[0], 0)
    arrays: dict[str, Array] = {
        "words": np.frombuffer(" ".join(listed).encode(), np.uint8),
        "meanings": np.array([MEANINGS.index(senses.get(word, none).meaning) for word in listed], np.uint8),
        "likeness": np.array([round(100 * senses.get(word, none).likeness) for word in listed], np.uint8),
        "captions": captions.astype(np.float16),
    }
    loop.ship("words", arrays)
