"""Renders the sidebar's thumbnails and the pictures of the docs, all of the sample heads."""

import numpy as np

from ..api import calls as mien
from ..core.arrays import Array
from ..core.labels import EXPRESSIONS
from . import studio
from .build import ROOT

_HEADS = (("realistic", 1, 0.25), ("cartoon", 0, 0.29), ("anime", 2, 0.32))
_PROMPTS = (
    "slightly worried",
    "disgusted smile",
    "raise the left eyebrow",
    "very confused",
    "sleepy",
    "stick out the tongue",
)


def _apexes(
    seed: int, requests: list[dict[str, str]], height: int, style: str = "realistic", **framing: float
) -> list[Array]:
    studio.clear()
    head, pictures = mien.add_sample_head(seed, style=style), []
    studio.light(mien.fit(head).landmarks, height, **framing)  # type: ignore[arg-type]
    for request in requests:
        mien.generate(head, frames=30, release=False, bake="compact", **request)  # type: ignore[arg-type]
        pictures.append(studio.render(24))
        mien.remove(head)
    return pictures


def main() -> None:
    labels = [{"expression": name} for name in EXPRESSIONS]
    for name, picture in zip(EXPRESSIONS, _apexes(1, labels, 160, span=0.185, aspect=1), strict=True):
        studio.save(picture, ROOT / "panels" / "icons" / f"{name}.jpg")
    studio.save(
        np.vstack(
            [
                np.hstack(_apexes(seed, labels[:7], 240, style, span=span, turn=0.15, aspect=0.8))
                for style, seed, span in _HEADS
            ]
        ),
        ROOT / "docs" / "images" / "emotions.jpg",
    )
    prompts = [{"text": text} for text in _PROMPTS]
    studio.save(
        np.hstack(_apexes(4, prompts, 300, span=0.25, turn=-0.15, aspect=0.72)),
        ROOT / "docs" / "images" / "prompts.jpg",
    )


if __name__ == "__main__":
    main()
