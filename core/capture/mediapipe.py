"""MediaPipe blendshape JSON. MediaPipe fixes no layout, so this reads the ways in which people save its results."""

import json
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from .. import arkit
from ..arrays import Array
from .recording import UnreadableError

_DEFAULT_RATE = 30
_recognize = lru_cache(1024)(arkit.recognize)


@lru_cache(1024)
def _plain(key: str) -> str:
    return re.sub("[^a-z]", "", key.lower())


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _field(item: object, *names: str) -> Any:
    if not isinstance(item, dict):
        return None
    fields = {_plain(key): value for key, value in item.items()}
    return next((fields[name] for name in names if name in fields), None)


def _scores(item: object) -> Iterator[tuple[int, float]]:
    """Every (ARKit index, score) at any depth."""
    if isinstance(item, list):
        for entry in item:
            yield from _scores(entry)
    elif isinstance(item, dict):
        name = _field(item, "categoryname", "name", "label")
        for key, value in [(name, _field(item, "score", "value"))] if isinstance(name, str) else item.items():
            if (shape := _recognize(key)) is None:
                yield from _scores(value)
            elif not _is_number(value):
                raise UnreadableError(f"'{key}' has {str(value)[:30]} for a score. Export it again")
            else:
                yield shape, value


def _times(frames: list[Any], rate: object) -> Array:
    for names, second in ((("timestampms", "timems"), 1000), (("timestamp", "time", "timecode", "t"), None)):
        stamps = [_field(frame, *names) for frame in frames]
        if all(map(_is_number, stamps)):
            step = np.median(np.diff(stamps)) if len(stamps) > 1 else 0
            # No recording has frames over a second apart, so longer steps are milli- or microseconds.
            return np.array(stamps, float) / (second or (1 if step <= 1 else 1e3 if step <= 1e3 else 1e6))
        if any(stamp is not None for stamp in stamps):
            raise UnreadableError("some of its frames have no number for a time. Export it again")
    return np.arange(len(frames)) / (rate if isinstance(rate, int | float) and rate > 0 else _DEFAULT_RATE)


def read_json(text: str) -> tuple[Array, Array]:
    """(R,) seconds and (R, 52) weights, without the frames that hold no face."""
    try:
        try:
            document = json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            document = [json.loads(line) for line in text.splitlines() if line.strip()]
    except (ValueError, RecursionError) as error:
        raise UnreadableError(f"its JSON is cut short or damaged ({error}). Export it again") from None
    frames = document if isinstance(document, list) else _field(document, "frames", "results", "data")
    if not isinstance(frames, list) or (frames and _field(frames[0], "categoryname") is not None):
        frames = [document]
    weights, tracked = np.zeros((len(frames), len(arkit.NAMES))), np.zeros(len(frames), bool)
    for index, frame in enumerate(frames):
        # Reversed, so that of several faces the first one wins.
        for shape, score in reversed(list(_scores(frame))):
            weights[index, shape], tracked[index] = score, True
    if not tracked.any():
        raise UnreadableError("its JSON holds no blendshape scores. Run MediaPipe with output_face_blendshapes on")
    return _times(frames, _field(document, "fps", "framerate"))[tracked], weights[tracked]
