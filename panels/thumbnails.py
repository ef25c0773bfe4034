"""The pictures of the expressions and of saved poses, loaded when they are first drawn."""

from pathlib import Path

import bpy.utils.previews

_FOLDER = Path(__file__).parent / "icons"
_collections: list[bpy.utils.previews.ImagePreviewCollection] = []


def picture(path: Path) -> int:
    """Blender's number for the picture in a file; 0 if there is none."""
    if not path.is_file():
        return 0
    if not _collections:
        _collections.append(bpy.utils.previews.new())
    name, loaded = f"{path} {path.stat().st_mtime_ns}", _collections[0]
    return (loaded[name] if name in loaded else loaded.load(name, str(path), "IMAGE", force_reload=True)).icon_id


def icon(name: str) -> int:
    """The same for an expression."""
    return picture(_FOLDER / f"{name}.jpg")


def unload() -> None:
    while _collections:
        bpy.utils.previews.remove(_collections.pop())
