"""Pictures without faces: views of the panoramas that come with Blender, and heaps of shapes."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFilter

from ...core.arrays import Array
from ..paths import remembered

SIDE, _COUNT = 192, 2400


def _panoramas() -> list[Array]:
    import bpy

    result = []
    for path in sorted(Path(bpy.utils.system_resource("DATAFILES", path="studiolights/world")).glob("*.exr")):
        image = bpy.data.images.load(str(path))
        light = np.array(image.pixels, np.float32).reshape(image.size[1], image.size[0], 4)[::-1, :, :3].clip(0)
        result.append(light / np.median(light))
    return result


def _view(light: Array, rng: np.random.Generator) -> Image.Image:
    side = int(rng.uniform(90, 400))
    top = int(np.clip(rng.normal(270, 60) - side / 2, 0, len(light) - side))
    part = np.roll(light, rng.integers(light.shape[1]), axis=1)[top : top + side, :side] * np.exp(rng.normal(-1, 0.6))
    return Image.fromarray(((part / (0.6 + part)) ** 0.5 * 255).astype(np.uint8)).resize((SIDE, SIDE))


def _heap(views: list[Image.Image], rng: np.random.Generator) -> Image.Image:
    """Discs, boxes, strokes and letters of every size, some plain and some cut from views."""
    picture, tint = views[rng.integers(len(views))].copy(), rng.uniform(40, 220, 3)
    if rng.random() < 0.5:
        picture.paste(tuple(tint.astype(int)), (0, 0, SIDE, SIDE))
    for size in np.sort(3 / rng.uniform(0.002, 1, int(np.exp(rng.uniform(0, 5.5)))) ** 0.6)[::-1]:
        stencil, (x, y), kind = Image.new("L", (SIDE, SIDE)), rng.uniform(0, SIDE, 2), rng.random()
        pen, (wide, tall) = ImageDraw.Draw(stencil), size * np.exp(rng.normal(0, 0.4, 2))
        if kind < 0.5:
            pen.ellipse((x - wide, y - tall, x + wide, y + tall), 255)
        elif kind < 0.7:
            pen.regular_polygon((x, y, wide), int(rng.integers(3, 6)), int(rng.integers(360)), 255)
        elif kind < 0.9:
            pen.line((x, y, *(np.array([x, y]) + rng.normal(0, 4 * size, 2))), 255, int(rng.integers(1, 4)))
        else:
            pen.text((x, y), "".join(map(chr, rng.integers(40, 123, 8))), 255, font_size=int(size) + 5)
        plain = tuple((tint + rng.normal(0, 60) + rng.normal(0, 25, 3)).clip(0, 255).astype(int))
        picture.paste(plain if rng.random() < 0.7 else views[rng.integers(len(views))], mask=stencil)
    return picture.filter(ImageFilter.GaussianBlur(rng.uniform(0.3, 1.3)))


def backdrops() -> Array:
    """(B, 192, 192, 3) bytes."""

    def make() -> dict[str, Array]:
        rng, lights = np.random.default_rng(0), _panoramas()
        views = [_view(lights[index % len(lights)], rng) for index in range(_COUNT // 2)]
        return {"pictures": np.array([np.asarray(each) for each in (*views, *(_heap(views, rng) for _ in views))])}

    return remembered("backdrops", make)["pictures"]
