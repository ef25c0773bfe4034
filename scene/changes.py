"""All or nothing: whatever alters the scene says how to take it back."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

import bpy

_running: list["Transaction"] = []


class Transaction:
    """The changes of one job. It collects them only while `running`, so a paused job takes in no one else's."""

    def __init__(self) -> None:
        self.outer = _running[-1] if _running else None
        self.undo, self.cleanup = ExitStack(), ExitStack()
        self.deletions: list[Callable[[], object]] = []
        self.is_on_new_data = False

    @contextmanager
    def running(self) -> Iterator[None]:
        _running.append(self)
        try:
            yield
        finally:
            _running.pop()

    def __enter__(self) -> "Transaction":
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        """Take every change back after a failure. An inner transaction that succeeds joins the outer."""
        if self.outer and not failure:
            self.outer.undo.push(self.undo)
            self.outer.cleanup.push(self.cleanup)
            self.outer.deletions += self.deletions
            return
        undo, self.undo = self.undo, ExitStack()
        with self.running(), self.cleanup:
            if failure:
                undo.close()
            else:
                for deletion in self.deletions:
                    deletion()


@contextmanager
def transaction() -> Iterator[None]:
    """A block that does not pause, and either succeeds or changes nothing."""
    with Transaction() as current, current.running():
        yield


@contextmanager
def trial() -> Iterator[None]:
    """A block whose changes are all taken back. It may pause, inside a job."""
    owner = _running[-1]
    outer, owner.undo = owner.undo, ExitStack()
    deletions = list(owner.deletions)
    try:
        yield
    finally:
        undo, owner.undo = owner.undo, ExitStack()
        undo.close()
        owner.undo = outer
        owner.deletions = deletions


@contextmanager
def on_new_data() -> Iterator[None]:
    """A block that alters only datablocks which a failure deletes, so it may free parts that it has changed."""
    owner = _running[-1]
    before, owner.is_on_new_data = owner.is_on_new_data, True
    try:
        yield
    finally:
        owner.is_on_new_data = before


def is_running() -> bool:
    return bool(_running)


def on_failure(undo: Callable[[], object]) -> None:
    if _running and not _running[-1].is_on_new_data:
        _running[-1].undo.callback(undo)


def on_success(deletion: Callable[[], object]) -> None:
    """Put off what cannot be taken back until nothing else can fail."""
    if _running:
        _running[-1].deletions.append(deletion)
    else:
        deletion()


def at_the_end(cleanup: Callable[[], object]) -> None:
    """Run this last, however the running transaction ends."""
    _running[-1].cleanup.callback(cleanup)


def _delete(datablock: bpy.types.ID) -> None:
    # Reading the name fails if it has been deleted since, where deleting it again would crash.
    with suppress(ReferenceError):
        bpy.data.batch_remove([datablock] if datablock.name else [])


def created(datablock: bpy.types.ID) -> bpy.types.ID:
    """A new datablock, to be deleted again on failure."""
    if _running:
        _running[-1].undo.callback(_delete, datablock)
    return datablock


def temporary(datablock: bpy.types.ID) -> bpy.types.ID:
    """A new datablock that outlasts any trial, to be deleted when the running transaction ends."""
    at_the_end(lambda: _delete(datablock))
    return datablock


def change(owner: object, name: str, value: object) -> None:
    """Set an attribute."""
    before = getattr(owner, name)
    on_failure(lambda: setattr(owner, name, before))
    setattr(owner, name, value)


def assign(owner: bpy.types.ID, name: str, value: object) -> None:
    """Set a custom property, or delete it for None."""

    def put(stored: object) -> None:
        # Assigning over a property keeps its old type.
        owner.pop(name, None)
        if stored is not None:
            owner[name] = stored

    before = owner.get(name)
    # What another call has written since is not ours to take back.
    on_failure(lambda: put(before) if isinstance(value, float) or owner.get(name) == value else None)
    put(value)
