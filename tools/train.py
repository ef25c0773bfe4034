"""Train a model pack from folders of your own takes, or retrain shipped models."""

import argparse
import sys
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

from .. import MienError
from ..core.geometry.shapes import Mesh, join
from ..scene import scans
from ..training import pack, studio_data
from ..training.paths import DATA

# In the order in which they depend on each other.
SHIPPED = {
    "template": "spaces:build",
    "pyramid": "pyramid:build",
    "detector-first": "detector.run:first_round",
    "landmarker": "detector.run:build_landmarker",
    "finder": "detector.run:build_finder",
    "timing": "motion.recordings:build",
    "units": "motion.units:build",
    "people": "motion.typical:build",
    "ridge": "decoder:build_ridge",
    "s2d": "decoder:build",
    "consensus": "consensus:build",
    "gan": "motion.gan:build",
    "confidence": "confidence.run:build",
    "diffusion": "motion.diffusion:build",
    "filling": "motion.diffusion:build_filling",
    "lstm": "motion.lstm:build",
    "encoder": "words:build_encoder",
    "words": "words:build",
    "whisper": "speech.run:build_whisper",
    "pronunciations": "speech.run:build_dictionary",
    "listener": "speech.run:build",
    "reader": "identity.reader:build",
    "facetune": "identity.facetune:build_facetune",
    "adaptation": "identity.facetune:build_adaptation",
    "aware": "identity.facetune:build_aware",
    "multilinear": "identity.multilinear:build",
    "decoupled": "identity.decoupled:build",
    "normals": "photo.run:build",
    "spotter": "photo.run:build_spotter",
    "tracker": "tracker:build",
    "ablations": "photo.run:build_ablations",
}


def _frames(folder: Path) -> Iterator[tuple[Path, Mesh]]:
    return ((path, join(scans.of_file(path))) for path in scans.files_in(folder))


def main(words: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="dev.py train", description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, help="label/take.csv, or subject/label/frame.ply")
    parser.add_argument("--out", type=Path, default=Path("pack.npz"), help="the model pack to write")
    parser.add_argument("--steps", type=int, default=3000)
    parser.add_argument(
        "--evaluate", choices=("identity", "expression"), action="append", default=[], help="cross-validate first"
    )
    parser.add_argument("--shipped", choices=SHIPPED, help="retrain this one of Mien's own models instead")
    arguments = parser.parse_args(words)
    if bool(arguments.folders) == bool(arguments.shipped) or arguments.steps < 1:
        parser.error("give either folders of takes or --shipped, and at least one step")
    if arguments.out.suffix != ".npz":
        parser.error("a model pack's name ends in .npz")
    try:
        if not arguments.shipped:
            pack.train(studio_data.read(arguments.folders, _frames), arguments.out, arguments.steps, arguments.evaluate)
        elif not DATA.is_dir():
            raise MienError(f"The training data is not in '{DATA}'. Set MIEN_DATA to its folder.")
        else:
            module, function = SHIPPED[arguments.shipped].split(":")
            getattr(import_module(f"..training.{module}", __package__), function)()
    except MienError as error:
        print(error, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Interrupted. The same command resumes from the last checkpoint.", file=sys.stderr)
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
