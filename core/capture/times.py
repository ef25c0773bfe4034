"""Numbers and times as capture files spell them."""

import re
from collections.abc import Sequence

import numpy as np

from ..arrays import Array

_TIMECODE = re.compile(r"(\d{1,6}):(\d\d?):(\d\d?)[:;](\d{1,3}(?:[.,]\d+)?)")
_CLOCK = re.compile(r"(?:(\d{1,6}):)?(\d\d?):(\d\d?(?:[.,]\d+)?)")
_TIMECODE_RATES = (24, 25, 30, 48, 50, 60, 90, 100, 120, 240, 1000)
_DAY_SECONDS = 86400


def number_in(text: str) -> float | None:
    """Return the number that a cell spells, with a decimal point or comma, or as a percentage."""
    plain = text.strip().lstrip("'").replace(",", ".").replace("\N{MINUS SIGN}", "-")
    try:
        return float(plain[:-1]) / 100 if plain.endswith("%") else float(plain)
    except ValueError:
        return None


def in_seconds(stamps: Array) -> Array:
    """No recording has rows over a second apart, so (R,) stamps with longer steps are in smaller units."""
    step = np.median(np.diff(stamps)) if len(stamps) > 1 else 0
    return stamps / next((unit for unit in (1, 1e3, 1e6) if step <= unit), 1e9)


def timecode_fields(text: str) -> tuple[float, float] | None:
    """Return the seconds and the frame field of HH:MM:SS:FF, or of a clock time, which has none."""
    if match := _TIMECODE.fullmatch(text.strip()) or _CLOCK.fullmatch(text.strip()):
        hours, minutes, seconds, *frame = (float((part or "0").replace(",", ".")) for part in match.groups())
        return 3600 * hours + 60 * minutes + seconds, sum(frame)
    return None


def from_timecodes(fields: Sequence[tuple[float, float]]) -> Array:
    """Return (R,) seconds. The hours may pass midnight, or count on from when a phone was started."""
    seconds, frames = np.array(fields).T
    seconds[1:] += _DAY_SECONDS * np.cumsum(np.diff(seconds) < -_DAY_SECONDS / 2)
    # The file never states its rate, but the frame field shows it by where it wraps. Live Link Face counts to 60.
    least = 60 if seconds[0] == seconds[-1] else 0
    return seconds + frames / next(rate for rate in _TIMECODE_RATES if rate > frames.max() and rate >= least)
