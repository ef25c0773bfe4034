"""Animates the sample head or a mesh file, and writes a .blend, a strip of frames and a short film with sound."""

import argparse
import sys
import tempfile
from pathlib import Path

import bpy
import numpy as np

from .. import MienError
from ..api import calls as mien
from ..scene import compat
from . import studio
from .build import ROOT

_LINE, _WORDS = ROOT / "tests" / "data" / "moons.ogg", "Maybe Bob found five blue moons"
_FRAMES_A_PICTURE = 2


def _film(frames: range, path: Path) -> None:
    """Render the frames on twos, and join them with the scene's sound in a scene of their own."""
    scene, film = bpy.context.scene, bpy.data.scenes.new("Film")
    scene.cycles.samples = 6
    strips = compat.strips(film.sequence_editor_create())
    with tempfile.TemporaryDirectory() as folder:
        for frame in frames[::_FRAMES_A_PICTURE]:
            print(f"\rFilming frame {frame - frames[0] + 1} of {len(frames)}", end="", flush=True)
            studio.save(studio.render(frame), picture := Path(folder, f"{frame}.png"))
            strips.new_image(picture.name, str(picture), 2, frame).frame_final_duration = _FRAMES_A_PICTURE
        print()
        strips.new_sound("Line", str(_LINE), 1, frames[0])
        film.frame_start, film.frame_end, film.view_settings.view_transform = frames[0], frames[-1], "Standard"
        settings = film.render
        settings.resolution_x, settings.resolution_y = scene.render.resolution_x, scene.render.resolution_y
        if hasattr(settings.image_settings, "media_type"):
            settings.image_settings.media_type = "VIDEO"
        settings.image_settings.file_format, settings.filepath = "FFMPEG", str(path.resolve())
        settings.ffmpeg.format, settings.ffmpeg.codec, settings.ffmpeg.audio_codec = "MPEG4", "H264", "AAC"
        with studio.quietly():
            bpy.ops.render.render(animation=True, scene=film.name)


def main() -> int:
    parser = argparse.ArgumentParser(prog="dev.py demo", description=__doc__)
    parser.add_argument("mesh", nargs="?", type=Path, help="a .blend, .fbx, .glb, .obj, .ply or .stl file")
    parser.add_argument("--expression", default="happy")
    parser.add_argument("--text", help="describe the expression instead")
    parser.add_argument("--out", type=Path, default=Path("out"))
    arguments = parser.parse_args()
    try:
        print("Fitting", flush=True)
        with studio.quietly():
            studio.clear()
            fit = mien.fit(studio.open_file(arguments.mesh) if arguments.mesh else mien.add_sample_head(1))
        print(f"Fitted '{fit.head.name}' with {fit.confidence:.0%} confidence", *fit.notes, sep="\n", flush=True)
        clip = mien.generate(fit.head, None if arguments.text else arguments.expression, text=arguments.text)
        options = {"transcript": _WORDS, "text": "slightly amused", "head": True, "add_sound": True}
        line = mien.speak(fit.head, _LINE, start=clip.end + 1, **options)  # type: ignore[arg-type]
    except MienError as error:
        print(error, file=sys.stderr)
        return 1
    print(*(f"Baked '{each.name}' on frames {each.start} to {each.end}" for each in (clip, line)), sep="\n")
    print("Rendering", flush=True)
    studio.light(fit.landmarks, 320, turn=0.2)
    studio.save(np.hstack([studio.render(frame) for frame in (1, 8, 14, 30, 50, 60)]), arguments.out / "demo.png")
    bpy.context.scene.frame_end = line.end
    bpy.context.scene.frame_set(30)
    with studio.quietly():
        bpy.ops.wm.save_as_mainfile(filepath=str((arguments.out / "demo.blend").resolve()), compress=True)
    _film(range(line.start, line.end + 1), arguments.out / "demo.mp4")
    print(f"Wrote demo.blend, demo.png and demo.mp4 in {arguments.out}")
    return 0


if __name__ == "__main__":
    studio.leave(main())
