"""`transfer` and `transfer_keys`: expressions from one face to another."""

from collections.abc import Iterable, Sequence

from .. import MienError
from ..engine import checks, labels, writers
from ..engine.bake.bake import Recipe, make_clip
from ..engine.checks import Selection
from ..engine.clips.clip import Clip
from ..engine.jobs import Job, Steps
from ..engine.transfer.transfer import copy_keys, current_frame, keys_by_name, pair, recorded

MOST_FRAMES = 50_000


def _method(method: str | None, detail: bool | None) -> tuple[str, bool]:
    name = checks.one_of("method", "landmarks" if method is None else method, labels.TRANSFER_TIPS)
    return name, method is None if detail is None else checks.flag("detail", detail)


@Job
def transfer(
    source: Selection,
    target: Selection,
    frames: Sequence[int] | None = None,
    *,
    strength: float = 1.0,
    detail: bool | None = None,
    method: str | None = None,
    bake: str | None = None,
    hold: bool = False,
    crossfade: bool = False,
) -> Steps[Clip]:
    """Give the target the source's pose as shown, or its motion over `frames`, a (start, end) pair.

    A source that shows its own Basis is taken for a lone scan, and its expression is found by neutralizing it.
    `detail` keeps what landmarks cannot carry; it is on unless a `method` is named.
    It replaces an earlier transfer from the same source within its frames, and a pose replaces the pose before.
    """
    how, strength, writer = _method(method, detail), checks.number("strength", strength, 0, 3), writers.choice(bake)
    if frames is not None and (not isinstance(frames, Sequence) or isinstance(frames, range) or len(frames) != 2):
        raise MienError(
            f"'frames' is {checks.shown(frames)}. Give a (start, end) pair, or leave it out for the pose as shown."
        )
    span = None if frames is None else checks.span(*frames)
    if span and len(span) > MOST_FRAMES:
        raise MienError(f"The range holds {len(span):,} frames. Transfer at most {MOST_FRAMES:,} at a time.")
    giver, taker = yield from pair(source, target)
    motion = yield from recorded(giver, span, *how)
    if span is None:
        return (yield from make_clip(taker, Recipe(motion, 1, strength, writers.still.Still.name), current_frame()))
    return (yield from make_clip(taker, Recipe(motion, len(span), strength, writer, hold, crossfade), span[0]))


@Job
def transfer_keys(
    source: Selection,
    target: Selection,
    keys: Iterable[str] | None = None,
    *,
    animation: bool = True,
    overwrite: bool = False,
    detail: bool | None = None,
    method: str | None = None,
) -> Steps[list[str]]:
    """Copy all or the named `keys` onto the target and its parts, with their ranges and animation.

    Returns the names that were written. Keys that the target already has are kept, unless `overwrite`.
    """
    how, flags = _method(method, detail), (checks.flag("overwrite", overwrite), checks.flag("animation", animation))
    giver, taker = yield from pair(source, target)
    available = keys_by_name(giver)
    wanted = available if keys is None else keys if isinstance(keys, Iterable) and not isinstance(keys, str) else [keys]
    spelled = (checks.words("keys", name) for name in wanted)
    names = list(
        dict.fromkeys(name if name in available else checks.one_of("key", name, available) for name in spelled)
    )
    if not names:
        raise MienError(f"There are no keys to copy from '{giver.head.name}'. Choose a source that has shape keys.")
    return (yield from copy_keys(giver, taker, names, how, *flags))
