"""Opens a capture file, whatever its kind and encoding."""

import codecs
import csv
from pathlib import Path

import numpy as np

from ... import MienError
from ..arrays import Array
from .json_takes import read_json
from .recording import Recording, UnreadableError
from .table import read_table

LARGEST_FILE = 1 << 30
"""Bytes: about six hours of Live Link Face at 60 rows a second."""
_FURTHEST_TURN = np.pi / 2


def _encoding(head: bytes) -> str:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if head[:2].count(0) == 1:
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def _turn(turn: Array | None, rows: Array) -> Array | None:
    """From the take's usual pose, as the camera may stand anywhere. None if it has none that makes sense."""
    if turn is None or not np.isfinite(turn).all() or not turn.any():
        return None
    turn = np.radians(turn) if np.abs(turn).max() > np.pi else turn
    return (turn[rows] - np.median(turn, axis=0)).clip(-_FURTHEST_TURN, _FURTHEST_TURN).astype(np.float32)


def _checked(raw: Recording) -> Recording:
    times, weights, guesses = raw.times, raw.weights, raw.guesses
    if not (np.isfinite(times).all() and np.isfinite(weights).all()):
        raise UnreadableError("it holds NaN or infinite values. Delete those rows")
    # One stray value is damage. A take in per cent has many.
    if np.abs(weights).max() <= 100 and (weights.max(axis=1) > 5).mean() > 0.2:
        weights, guesses = weights / 100, (*guesses, "has weights up to 100, which are read as per cent.")
    if np.abs(weights).max() > 5:
        raise UnreadableError(
            f"a weight is {np.abs(weights).max():g}, where 0 to 1 is expected. Export it again unscaled"
        )
    steps = np.diff(times)
    if (steps < -1).any():
        raise UnreadableError(
            f"its time runs backwards after {(steps < -1).argmax() + 1} rows. Keep one take to a file"
        )
    distinct, rows = np.unique(times, return_index=True)
    if len(distinct) == 1 and len(times) > 1:
        raise UnreadableError("all its rows have the same time. Export it again")
    turn = _turn(raw.turn, rows)
    return Recording(distinct - distinct[0], weights[rows].astype(np.float32), guesses, turn, raw.unknown)


def read_capture(path: Path) -> Recording:
    """Read a take of Live Link Face, Face Cap, Audio2Face or MediaPipe."""
    try:
        if path.stat().st_size > LARGEST_FILE:
            raise UnreadableError(f"it is larger than {LARGEST_FILE >> 30} GB. Split it into shorter takes")
        with path.open("rb") as raw:
            encoding = _encoding(raw.read(4))
        # Names and numbers are ASCII, so a title in a legacy code page loses nothing that matters.
        with path.open(encoding=encoding, errors="replace") as text:
            is_json = text.read(4096).lstrip().startswith(("{", "["))
            text.seek(0)
            lines = iter(lambda: text.readline(100_000), "")
            return _checked(read_json(text.read()) if is_json else read_table(lines))
    except UnreadableError as error:
        raise MienError(f"Cannot import '{path.name}': {error}.") from None
    except (csv.Error, OverflowError, RecursionError, UnicodeError) as error:
        raise MienError(
            f"Cannot import '{path.name}': it is no capture file ({error}). Choose a CSV or JSON take."
        ) from None
    except OSError as error:
        raise MienError(f"Cannot open '{path}': {error.strerror}. Check the path.") from None
