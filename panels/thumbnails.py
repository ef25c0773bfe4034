"""The pictures of the expressions, loaded when they are first drawn."""

from pathlib import Path

import bpy.utils.previews

_FOLDER = Path(__file__).parent / "icons"
_collections: list[bpy.utils.previews.ImagePreviewCollection] = []


def icon(name: str) -> int:
    """Blender's number for an expression's picture; 0 if it has none."""
    if not _collections:
        _collections.append(bpy.utils.previews.new())
    path, loaded = _FOLDER / f"{name}.jpg", _collections[0]
    if name not in loaded and path.is_file():
        loaded.load(name, str(path), "IMAGE")
    return loaded[name].icon_id if name in loaded else 0


def unload() -> None:
    while _collections:
        bpy.utils.previews.remove(_collections.pop())
