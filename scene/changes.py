"""All or nothing: whatever alters the scene says how to take it back."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field

import bpy


@dataclass
class _Transaction:
    undo: ExitStack = field(default_factory=ExitStack)
    deletions: list[Callable[[], object]] = field(default_factory=list)


_open: list[_Transaction] = []


@contextmanager
def transaction() -> Iterator[None]:
    """Take back every change if the block fails or is cancelled. An inner block that succeeds joins the outer."""
    current = _Transaction()
    _open.append(current)
    try:
        with current.undo:
            yield
            done = current.undo.pop_all()
    finally:
        _open.remove(current)
    if _open:
        _open[-1].undo.push(done)
        _open[-1].deletions += current.deletions
    else:
        for deletion in current.deletions:
            deletion()


def on_failure(undo: Callable[[], object]) -> None:
    if _open:
        _open[-1].undo.callback(undo)


def on_success(deletion: Callable[[], object]) -> None:
    """Put off what cannot be taken back until nothing else can fail."""
    if _open:
        _open[-1].deletions.append(deletion)
    else:
        deletion()


def created(datablock: bpy.types.ID) -> bpy.types.ID:
    """A new datablock, to be deleted again on failure."""
    on_failure(lambda: bpy.data.batch_remove([datablock]))
    return datablock


def assign(owner: bpy.types.ID, name: str, value: object) -> None:
    """Set a custom property, or delete it for None."""

    def put(stored: object) -> None:
        # Blender mangles bytes that are written over an existing property.
        if name in owner:
            del owner[name]
        if stored is not None:
            owner[name] = stored

    before = owner.get(name)
    on_failure(lambda: put(before))
    put(value)
