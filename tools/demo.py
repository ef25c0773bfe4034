"""Animates the sample head or a mesh file, and writes a .blend and a rendered strip of frames."""

import argparse
import sys
from pathlib import Path

import bpy
import numpy as np

from .. import MienError
from ..api import calls as mien
from . import studio


def main() -> int:
    parser = argparse.ArgumentParser(prog="dev.py demo", description=__doc__)
    parser.add_argument("mesh", nargs="?", type=Path, help="a .blend, .fbx, .glb, .obj, .ply or .stl file")
    parser.add_argument("--expression", default="happy")
    parser.add_argument("--text", help="describe the expression instead")
    parser.add_argument("--out", type=Path, default=Path("out"))
    arguments = parser.parse_args()
    try:
        studio.clear()
        fit = mien.fit(studio.open_file(arguments.mesh) if arguments.mesh else mien.add_sample_head(1))
        clip = mien.generate(fit.head, None if arguments.text else arguments.expression, text=arguments.text)
    except MienError as error:
        print(error, file=sys.stderr)
        return 1
    studio.light(fit.landmarks, 320, turn=0.2)
    studio.save(np.hstack([studio.render(frame) for frame in (1, 6, 10, 30, 50, 60)]), arguments.out / "demo.png")
    bpy.context.scene.frame_end = clip.end
    bpy.context.scene.frame_set(30)
    bpy.ops.wm.save_as_mainfile(filepath=str((arguments.out / "demo.blend").resolve()), compress=True)
    print(*fit.notes, f"Wrote {arguments.out / 'demo.blend'} and {arguments.out / 'demo.png'}", sep="\n")
    return 0


if __name__ == "__main__":
    sys.exit(main())
