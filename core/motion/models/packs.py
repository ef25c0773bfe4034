"""Model packs: a Motion3DGAN that a studio trained on its own takes, with its own labels."""

from functools import lru_cache
from pathlib import Path

from ... import weights
from .gan import MotionGan


@lru_cache(4)
def _opened(path: Path, _version: tuple[int, int] | None) -> MotionGan:
    return MotionGan(
        weights.read(path, f"The model pack '{path.name}'", "Choose another in Mien's preferences, or train it again.")
    )


def load(path: Path) -> MotionGan:
    """Opens a pack once, and again whenever its file changes."""
    return _opened(path, (path.stat().st_mtime_ns, path.stat().st_size) if path.exists() else None)
