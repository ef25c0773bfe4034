"""Takes in JSON: Audio2Face's, and MediaPipe's. That fixes no layout, so this reads the ways that people use."""

import json
import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from itertools import compress
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array
from ..names import take_shapes
from . import times
from .recording import DEFAULT_RATE, NO_TIMES, Recording, UnreadableError

_NO_SHAPES = re.compile(r"t|time.*|frame.*|index|id|fps|.*confidence|neutral|(head|(left|right)eye)(pitch|roll|yaw)")
_NUMBER_AS_TEXT = re.compile(r'"\s*[-+]?[\d.,]+(?:[eE][-+]?\d+)?%?\s*"')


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


def _with_numbers(item: object) -> object:
    """Return a document with the numbers that it holds as text as numbers."""
    if isinstance(item, list):
        return list(map(_with_numbers, item))
    if isinstance(item, dict):
        return {key: _with_numbers(value) for key, value in item.items()}
    number = times.number_in(item) if isinstance(item, str) and _NUMBER_AS_TEXT.fullmatch(f'"{item}"') else None
    return item if number is None else number


@lru_cache(1024)
def _is_a_column(key: str) -> bool:
    """Return whether a name may be that of a shape, known or not."""
    return not _NO_SHAPES.fullmatch(_plain(key))


def _scores(item: object) -> Iterator[tuple[str, float]]:
    """Yield every name and score at any depth. A number counts as an unknown shape's if it stands among known ones."""
    if isinstance(item, list):
        for entry in item:
            yield from _scores(entry)
    elif isinstance(item, dict):
        name, score = _field(item, "categoryname", "name", "label"), _field(item, "score", "value", "weight")
        is_a_category = isinstance(name, str) and (score is not None or bool(take_shapes.shapes_of(name)))
        pairs = [(name, score)] if is_a_category else item.items()
        is_among_shapes = is_a_category or any(map(take_shapes.shapes_of, item))
        for key, value in pairs:
            if take_shapes.shapes_of(key) and not _is_number(value):
                raise UnreadableError(f"'{key}' has {json.dumps(value)[:30]} for a score. Export it again")
            if not _is_number(value):
                yield from _scores(value)
            elif is_among_shapes and _is_a_column(key):
                yield key, value


def _has_a_face(frame: object) -> bool:
    return any(take_shapes.shapes_of(name) for name, _ in _scores(frame))


def _find(item: object, *names: str) -> Any:
    """A field of a document, or of any map inside it."""
    if (found := _field(item, *names)) is not None or not isinstance(item, dict):
        return found
    return next((inner for value in item.values() if (inner := _find(value, *names)) is not None), None)


def _is_row(item: object) -> bool:
    return isinstance(item, list) and bool(item) and all(map(_is_number, item))


def _lists(item: object) -> Iterator[list[Any]]:
    """The lists in a document that are not inside another, outermost first."""
    if isinstance(item, list):
        yield item
    elif isinstance(item, dict):
        yield from (value for value in item.values() if isinstance(value, list))
        for value in item.values():
            yield from _lists(value) if isinstance(value, dict) else ()


def _named(frame: object, names: list[str]) -> object:
    """A frame that lists its weights in the order of `names`, as one that names them."""
    rows = [row for row in _lists(frame) if _is_row(row)]
    row = next((row for row in rows if len(row) == len(names)), None)
    if row is None and isinstance(frame, list) and len(frame) == len(names):
        found = next(value for value in frame if not _is_number(value))
        raise UnreadableError(f"a frame has {json.dumps(found)[:30]} for a weight. Put a number there")
    if row is None and isinstance(frame, list) and frame:
        raise UnreadableError(f"it names {len(names)} shapes, but a frame holds {len(frame)} values. Export it again")
    scores = {"scores": dict(zip(names, row or [], strict=False))}
    return frame | scores if isinstance(frame, dict) else scores


def _by_shape(item: object) -> list[dict[str, Any]]:
    """The frames of a document that holds one list for each shape; empty for any other."""
    if not isinstance(item, dict):
        return []
    columns = {key: value for key, value in item.items() if _is_row(value) and _is_a_column(key)}
    known = [value for key, value in columns.items() if take_shapes.shapes_of(key)]
    columns = {key: value for key, value in columns.items() if known and len(value) == len(known[0])}
    if len(set(map(len, known))) > 1:
        raise UnreadableError("its shapes have different numbers of frames. Export it again")
    frames = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return frames or next(filter(None, map(_by_shape, item.values())), [])


def _frames(document: object) -> list[Any]:
    """One item for each frame, whatever the list of them is called."""
    if frames := _by_shape(document):
        return frames
    lists = [each for each in _lists(document) if each]
    spelled = (each for each in lists if all(isinstance(name, str) for name in each))
    names = next((each for each in spelled if any(take_shapes.shapes_of(name) for name in each)), None)
    for listed in lists:
        if names and isinstance(listed[0], list | dict):
            fitting = any(len(row) == len(names) for frame in listed for row in _lists(frame) if _is_row(row))
            listed = [_named(frame, names) for frame in listed] if fitting else listed
        # A list of categories is one frame, not many.
        if _field(listed[0], "score", "value") is None and any(map(_has_a_face, listed)):
            return listed
    return [document]


def _times(document: object, frames: list[Any]) -> tuple[Array, tuple[str, ...]]:
    """(R,) seconds, and what had to be assumed."""
    for names, in_milliseconds in ((("timestampms", "timems"), True), (("timestamp", "time", "timecode", "t"), False)):
        stamps = [_field(frame, *names) for frame in frames]
        listed = _find(document, *names, *(f"{name}s" for name in names))
        stamps = listed if _is_row(listed) and len(listed) == len(frames) else stamps
        if all(map(_is_number, stamps)):
            return np.array(stamps, float) / 1000 if in_milliseconds else times.in_seconds(np.array(stamps, float)), ()
        timecodes = [times.timecode_fields(stamp) for stamp in stamps if isinstance(stamp, str)]
        if len(timecodes) == len(frames) and None not in timecodes:
            return times.from_timecodes(list(filter(None, timecodes))), ()
        if any(stamp is not None for stamp in stamps):
            raise UnreadableError("some of its frames have no number for a time. Export it again")
    rate, numbers = _find(document, "fps", "framerate", "exportfps"), [_field(f, "frame", "frameindex") for f in frames]
    counted = np.array(numbers, float) if all(map(_is_number, numbers)) else np.arange(len(frames))
    if _is_number(rate) and rate > 0:
        return counted / rate, ()
    return counted / DEFAULT_RATE, (NO_TIMES,) * (len(frames) > 1)


def _turn(frames: list[Any]) -> Array | None:
    """(R, 3) from MediaPipe's matrices, whose axes are the face's left, up and forward."""
    names = "facialtransformationmatrixes", "facialtransformationmatrix", "transformationmatrix", "matrix"
    found = [_find(frame, *names) for frame in frames]
    found = [each[0] if isinstance(each, list) and each and isinstance(each[0], dict) else each for each in found]
    try:
        matrices = np.array([np.ravel(_field(each, "data") or each)[:16] for each in found], float).reshape(-1, 4, 4)
        # The browser's version lists them column by column, which puts the shift in the last row.
        matrices = matrices.transpose(0, 2, 1) if matrices[:, 3, :3].any() else matrices
        if len(matrices) != len(frames) or not (np.abs(np.linalg.det(matrices[:, :3, :3]) - 1) < 0.5).all():
            return None
    except (ValueError, TypeError):
        return None
    return Rotation.from_matrix(matrices[:, :3, :3]).as_rotvec()[:, [0, 2, 1]] * (1, -1, 1)


def _spelling(name: str) -> str:
    """Return what stays the same when a name is typed another way."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).lower())


def read_json(text: str) -> Recording:
    """The frames as they stand, without those that hold no face."""
    try:
        try:
            document = json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            document = [json.loads(line) for line in text.splitlines() if line.strip()]
    except (ValueError, RecursionError) as error:
        raise UnreadableError(f"its JSON is cut short or damaged ({error}). Export it again") from None
    document = _with_numbers(document) if _NUMBER_AS_TEXT.search(text) else document
    frames = _frames(document)
    # Reversed, so that of several faces the first one wins.
    spellings: dict[str, str] = {}
    scores = [
        {spellings.setdefault(_spelling(name), name): score for name, score in reversed(list(_scores(frame)))}
        for frame in frames
    ]
    names = list(dict.fromkeys(name for frame in scores for name in reversed(frame)))
    known = [name for name in names if take_shapes.shapes_of(name)]
    if not known:
        raise UnreadableError(_why_no_shapes(document, names))
    tracked = np.array([not frame.keys().isdisjoint(known) for frame in scores])
    weights = np.array([[frame.get(name, 0) for name in known] for frame in scores], float) @ take_shapes.mixing(known)
    seconds, guesses = _times(document, frames)
    turn = _turn(list(compress(frames, tracked)))
    unknown = tuple(name for name in names if name not in known)
    return Recording(seconds[tracked], weights[tracked], guesses, turn, unknown)


def _why_no_shapes(document: object, names: list[str]) -> str:
    listed = names or _find(document, "facsnames", "names", "blendshapenames")
    if isinstance(listed, list) and listed and not any(take_shapes.shapes_of(str(name)) for name in listed):
        return f"Mien knows none of its shapes, such as '{str(listed[0])[:40]}'. Export it with ARKit's names"
    if listed:
        return "it names shapes, but holds no frame with a number for each of them. Export it again"
    return "its JSON holds no blendshape scores. If it is MediaPipe's, run that with output_face_blendshapes on"
