"""Checks on arguments, worded for the artist."""

import difflib
import math
from collections.abc import Collection
from numbers import Real

from ..errors import MienError

MOST_FRAMES = 250_000
LAST_FRAME = 1_000_000


def number(name: str, value: object, low: float, high: float) -> float:
    if not isinstance(value, Real) or not math.isfinite(value) or not low <= float(value) <= high:
        raise MienError(f"'{name}' is {value!r}. Use a number from {low:,} to {high:,}.")
    return float(value)


def whole(name: str, value: object, low: int, high: int) -> int:
    if not number(name, value, low, high).is_integer():
        raise MienError(f"'{name}' is {value!r}. Use a whole number.")
    return int(value)  # type: ignore[call-overload]


def frame(name: str, value: object) -> int:
    return whole(name, value, -LAST_FRAME, LAST_FRAME)


def seed(value: object) -> int:
    return whole("seed", value, -(2**63), 2**63) % 2**63


def span(start: object, end: object) -> range:
    """The frames from `start` to `end`, both included."""
    frames = range(frame("start", start), frame("end", end) + 1)
    if not frames:
        raise MienError(f"The frame range {start} to {end} is empty. Put the end at or after the start.")
    if len(frames) > MOST_FRAMES:
        raise MienError(f"The range holds {len(frames):,} frames. Work on at most {MOST_FRAMES:,} at a time.")
    return frames


def one_of(kind: str, value: object, known: Collection[str]) -> str:
    """`value` as it is spelled in `known`; case, spaces and hyphens do not matter."""
    plain = {name.lower().replace(" ", "_").replace("-", "_"): name for name in known}
    spelled = str(value).strip().lower().replace(" ", "_").replace("-", "_")
    if spelled in plain:
        return plain[spelled]
    close = difflib.get_close_matches(spelled, plain, 1)
    hint = f" Did you mean '{plain[close[0]]}'?" if close else ""
    raise MienError(f"Unknown {kind} {value!r}.{hint} Choose from: {', '.join(known)}.")
