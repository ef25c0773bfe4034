"""Model packs: a Motion3DGAN that a studio trained on its own takes, with its own labels."""

from functools import lru_cache
from pathlib import Path

from .... import MienError
from ... import weights
from . import gan
from .gan import MotionGan


@lru_cache(4)
def _opened(path: Path, _version: tuple[int, int] | None) -> MotionGan:
    return MotionGan(
        weights.read(path, f"The model pack '{path.name}'", "Choose another in Mien's preferences, or train it again.")
    )


def load(path: Path) -> MotionGan:
    """Opens a pack once, and again whenever its file changes."""
    return _opened(path, (path.stat().st_mtime_ns, path.stat().st_size) if path.exists() else None)


def generator(pack: str, *labels: str) -> MotionGan:
    """Return the pack at a path, or for "" the shipped model. It must have these labels."""
    found = load(Path(pack)) if pack else gan.load()
    for name in set(labels) - set(found.labels):
        raise MienError(f"The model has no expression '{name}'. Choose from: {', '.join(found.labels)}.")
    return found


def labels(pack: str) -> tuple[str, ...]:
    return generator(pack).labels
