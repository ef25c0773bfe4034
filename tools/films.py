"""Renders the films that the tests of Capture read, in which a sample head plays known weights. It needs FFmpeg."""

import subprocess
import tempfile
from pathlib import Path

import bpy
import numpy as np
from mathutils import Euler, Matrix

from ..api import calls as mien
from ..core.arrays import Array, ramp
from ..training.paths import ROOT
from . import studio

FOLDER = ROOT / "tests" / "data" / "films"
RATE, FRAMES = 30, 72
_PIXELS = 240
_COPIES = {
    "sideways.mp4": "-i {film} -vf transpose=1",
    "variable.mp4": "-i {film} -vf select='lt(n,24)+not(mod(n,2))' -fps_mode vfr",
    "fast.mp4": "-i {film} -vf fps=120",
}


def played() -> dict[str, Array]:
    """Return (F,) weights by the names of their shapes, and the head's "nod", "tilt" and "turn" in degrees."""
    frames = np.arange(FRAMES)

    def held(first: float, last: float, ease: float = 5) -> Array:
        return ramp(frames, first - ease, first) * ramp(frames, last + ease, last)

    return {
        "jawOpen": 0.6 * held(17, 22) + 0.35 * held(58, 61),
        **dict.fromkeys(("mouthSmileLeft", "mouthSmileRight"), held(36, 47)),
        **dict.fromkeys(("eyeBlinkLeft", "eyeBlinkRight"), held(28, 29, 2) + held(66, 66, 2)),
        "nod": 8 * held(22, 28, 10) - 6 * held(56, 58, 10),
        "tilt": 7 * held(44, 48, 10) - 4 * held(20, 22, 8),
        "turn": 14 * held(34, 38, 12) - 10 * held(60, 62, 10),
    }


def _render(seed: int, frames: int, folder: Path) -> None:
    studio.clear()
    head = mien.add_sample_head(seed)
    landmarks = mien.fit(head).landmarks
    studio.light(landmarks, _PIXELS, span=0.3, samples=6, aspect=1)
    mien.add_arkit_keys(head)
    rest, neck = head.matrix_world.copy(), Matrix.Translation(landmarks.mean(axis=0) + np.array([0, 0.08, -0.04]))
    for frame in range(frames):
        values = {name: curve[frame] for name, curve in played().items()}
        turn = Euler(np.radians([values.pop(name) for name in ("nod", "tilt", "turn")]))
        head.matrix_world = neck @ turn.to_matrix().to_4x4() @ neck.inverted() @ rest
        for name, value in values.items():
            head.data.shape_keys.key_blocks[name].value = value
        bpy.context.view_layer.update()
        studio.save(studio.render(1), folder / f"{frame:03}.png")


def _ffmpeg(arguments: str, result: Path, **paths: Path) -> None:
    words = [word.format(**paths) for word in arguments.split()]
    subprocess.run(["ffmpeg", "-v", "error", "-y", *words, str(result)], check=True)


def main() -> int:
    FOLDER.mkdir(exist_ok=True)
    film, encoding = FOLDER / "film.mp4", " -pix_fmt yuv420p -crf 22"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _render(1, FRAMES, folder)
        sources = f"-framerate {RATE} -i {{pictures}} -i {{voice}} -af apad -t {FRAMES / RATE} -b:a 32k"
        _ffmpeg(sources + encoding, film, pictures=folder / "%03d.png", voice=FOLDER.parent / "moons.ogg")
        for copy, arguments in _COPIES.items():
            _ffmpeg(f"{arguments} -an{encoding}", FOLDER / copy, film=film)
        _ffmpeg("-i {film} -c copy -metadata:s:v rotate=90", FOLDER / "phone.mp4", film=FOLDER / "sideways.mp4")
        _render(6, 1, folder)
        _ffmpeg("-i {picture} -q:v 3", FOLDER / "other.jpg", picture=folder / "000.png")
    return 0


if __name__ == "__main__":
    studio.leave(main())
