"""Renders the sidebar's thumbnails and the pictures of the docs, all of the sample heads."""

import argparse
from typing import Any

import bpy
import numpy as np
from PIL import Image, ImageDraw

from ..api import calls as mien
from ..core.arrays import Array
from ..core.motion.generate import from_text
from ..core.motion.motion import Length
from ..core.names.labels import ACTIONS, EMOTIONS, EXPRESSIONS
from ..core.text import prompt
from ..scene import videos
from . import films, studio
from .build import ROOT

_HEADS = (("realistic", 1, 0.25), ("cartoon", 0, 0.29), ("anime", 2, 0.32))
_IMAGES = ROOT / "docs" / "images"
_ACTING = "blinks twice, then does a double take, then laughs"
_ACTING_FRAMES = 144
_PROMPTS = (
    "slightly worried",
    "disgusted smile",
    "raise the left eyebrow",
    "very confused",
    "sleepy",
    "stick out the tongue",
)


def _apexes(
    seed: int, requests: list[dict[str, Any]], height: int, style: str = "realistic", **framing: float
) -> list[Array]:
    studio.clear()
    head, pictures = mien.add_sample_head(seed, style=style), []
    studio.light(mien.fit(head).landmarks, height, **framing)  # type: ignore[arg-type]
    for request in requests:
        options: dict[str, Any] = {"frames": 30, "release": False, "shown": 24} | request
        shown = options.pop("shown")
        mien.generate(head, bake="compact", **options)
        pictures.append(studio.render(shown))
        mien.remove(head)
    return pictures


def _at_its_height(action: str) -> dict[str, Any]:
    length = Length(60, 24, True)
    motion = from_text.performed(prompt.understand(action), length, np.random.default_rng(0))
    size = np.linalg.norm(motion.landmarks, axis=(1, 2)) + 0.2 * np.linalg.norm(motion.turn, axis=1)
    return {"expression": action, "frames": length.frames, "release": True, "shown": int(size.argmax()) + 1}


def icons() -> None:
    requests = [*({"expression": name} for name in EXPRESSIONS), *map(_at_its_height, ACTIONS)]
    for request, picture in zip(requests, _apexes(1, requests, 128, span=0.185, aspect=1), strict=True):
        studio.save(picture, ROOT / "panels" / "icons" / f"{request['expression']}.jpg")


def stills() -> None:
    emotions = [{"expression": name} for name in EMOTIONS]
    rows = [
        np.hstack(_apexes(seed, emotions, 240, style, span=span, turn=0.15, aspect=0.8)) for style, seed, span in _HEADS
    ]
    studio.save(np.vstack(rows), _IMAGES / "emotions.jpg")
    prompts = [{"text": text} for text in _PROMPTS]
    studio.save(np.hstack(_apexes(4, prompts, 300, span=0.25, turn=-0.15, aspect=0.72)), _IMAGES / "prompts.jpg")


def acting() -> None:
    columns = []
    for style, seed, span in _HEADS:
        studio.clear()
        head = mien.add_sample_head(seed, style=style)
        studio.light(mien.fit(head).landmarks, 176, span, samples=6, aspect=0.9)
        mien.generate(
            head,
            text=_ACTING,
            frames=_ACTING_FRAMES,
            seed=seed,
            exaggeration=0.5 * (style != "realistic"),
            bake="compact",
        )
        columns.append([studio.render(frame)[..., :3] for frame in range(1, _ACTING_FRAMES, 2)])
    _save_film("acting", columns, 12)


def _save_film(name: str, columns: list[list[Array]], rate: float) -> None:
    """`columns` are films of (H, W, 3) pictures, which are put side by side."""
    first, *rest = (Image.fromarray((255 * np.hstack(row)).astype(np.uint8)) for row in zip(*columns, strict=True))
    first.save(
        _IMAGES / f"{name}.webp", save_all=True, append_images=rest, duration=round(1000 / rate), loop=0, quality=70
    )


def _captioned(picture: Array, text: str) -> Array:
    image = Image.fromarray((255 * picture[..., :3]).astype(np.uint8))
    ImageDraw.Draw(image).text(
        (image.width / 2, 4), text, anchor="ma", font_size=13, stroke_width=2, stroke_fill="black"
    )
    return np.array(image) / 255


def note() -> None:
    studio.clear()
    head = mien.add_sample_head(1)
    studio.light(mien.fit(head).landmarks, 220, 0.25, samples=6, aspect=1.1)
    clip = mien.generate(head, "happy", frames=72, bake="compact")
    frames = range(1, 73, 2)
    draft = [_captioned(studio.render(frame), "The draft") for frame in frames]
    mien.adjust(head, clip, "mouth", frames=(26, 44), gain=0.35)
    _save_film("note", [draft, [_captioned(studio.render(frame), "Less smile in the middle") for frame in frames]], 12)


def capture() -> None:
    """The film is one of a sample head, as no real person's may be shown."""
    frames = range(0, films.FRAMES, 2)
    with videos.opened(videos.of_path(films.FOLDER / "film.mp4")) as reader:
        columns = [[_captioned(reader.picture(frame, 176 / reader.size[0]) / 255, "The video") for frame in frames]]
    for style, seed, span in _HEADS:
        studio.clear()
        bpy.context.scene.render.fps = films.RATE
        head = mien.add_sample_head(seed + 3, style=style)
        studio.light(mien.fit(head).landmarks, 176, span, samples=6, aspect=0.9)
        mien.capture(head, films.FOLDER / "film.mp4", add_sound=False, reference=False)
        columns.append([studio.render(frame + 1)[..., :3] for frame in frames])
    _save_film("capture", columns, films.RATE / 2)


def main() -> None:
    kinds = {each.__name__: each for each in (icons, stills, acting, note, capture)}
    parser = argparse.ArgumentParser(prog="dev.py pictures", description=__doc__)
    parser.add_argument("--only", choices=kinds, action="append")
    for name in parser.parse_args().only or kinds:
        kinds[name]()


if __name__ == "__main__":
    main()
