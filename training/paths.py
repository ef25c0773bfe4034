"""Where training reads its data and keeps its intermediate files."""

import os
from collections.abc import Callable
from pathlib import Path

from ..core import weights
from ..core.arrays import Array

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("MIEN_DATA", ROOT.parent / "shared" / "data"))


def cached(name: str) -> Path:
    """A file in the folder of intermediate results, which git ignores."""
    folder = ROOT / "build" / "training"
    folder.mkdir(parents=True, exist_ok=True)
    return folder / name


def remembered(name: str, make: Callable[[], dict[str, Array]]) -> dict[str, Array]:
    """Arrays that are slow to make, kept among the intermediate results."""
    path = cached(f"{name}.npz")
    if not path.exists():
        weights.write(path.with_suffix(".part"), make(), compress=False)
        path.with_suffix(".part").replace(path)
    arrays = weights.read(path, f"'{path}'", "Delete it, and it is made again.")
    del arrays["format"]
    return arrays
