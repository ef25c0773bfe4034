"""Takes as tables: the CSV of Live Link Face and Audio2Face, and Face Cap's text, also as spreadsheets save them."""

import csv
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ..arrays import Array
from ..names import arkit, take_shapes
from . import times
from .recording import Recording, UnreadableError, sideways_swapped

_TIME_COLUMNS = ("timecode", "time", "timestamp", "seconds", "times", "timems", "timestampms")
_COUNT_COLUMN = "blendshapecount"
_HEAD_COLUMNS = ("headpitch", "headroll", "headyaw")
_NO_SHAPES = re.compile(r"(head|(left|right)eye)(pitch|roll|yaw)|frame(index|number)?|index|unnamed|neutral|")
_LINES_BEFORE_HEADER = 50
_LIVE_LINK_SIGNS = np.array([-1, 1, 1])
"""From its pitch, roll and yaw to the head's down, tilt to its left and turn to its left. Measured on real takes, as
the signs with which an actor's gaze stays on the phone."""
_OTHER_SIDES_SIGNS = np.array([-1, -1, -1])
"""The same for the files that name the other side Left, and list eyeBlinkRight first."""
_OTHER_SIDES_ORDER = ("eyeblinkright", "eyelookdownright", "eyelookinright")
_FACE_CAP_TIME, _FACE_CAP_HEAD, _FACE_CAP_SHAPES = 1, [5, 7, 6], 12
"""Its columns of milliseconds, of degrees about the face's left, forward and up, and of the first shape."""
_FACE_CAP_SIGNS = np.array([1, -1, 1])


@dataclass(frozen=True)
class _Header:
    line: int
    delimiter: str
    width: int
    """Up to the last named column."""
    columns: int
    time: int
    count: int | None
    shapes: dict[int, str]
    """Names by column."""
    unknown: list[str]
    head: list[int]
    """The columns of the head's angles, or none."""
    plain: list[str]
    """Each column's name in lower-case letters."""
    is_face_cap: bool = False


def _plain(cell: str) -> str:
    return re.sub("[^a-z]", "", cell.lower())


def _shape_columns(cells: list[str], first: int = 0) -> dict[int, str]:
    shapes = {first + column: cell.strip() for column, cell in enumerate(cells) if take_shapes.shapes_of(cell.strip())}
    whole = [index for name in shapes.values() if (index := arkit.recognize(name)) is not None]
    for index in (index for index in whole if whole.count(index) > 1):
        raise UnreadableError(f"two columns hold {arkit.NAMES[index]}. Delete one of them")
    return shapes


def _face_cap_header(line: int, delimiter: str, names: list[str]) -> _Header:
    while names and not names[-1].strip():
        names = names[:-1]
    shapes = _shape_columns(names, _FACE_CAP_SHAPES)
    unknown = [name.strip() for name in names if name.strip() not in shapes.values()]
    width = _FACE_CAP_SHAPES + len(names)
    return _Header(line, delimiter, width, width, _FACE_CAP_TIME, None, shapes, unknown, _FACE_CAP_HEAD, [], True)


def _find_header(lines: Iterator[str]) -> _Header:
    for number, line in enumerate(islice(lines, _LINES_BEFORE_HEADER), 1):
        delimiter = max(",;\t|", key=line.count)
        cells = next(csv.reader([line[:50_000].strip("\r\n")], delimiter=delimiter, skipinitialspace=True), [])
        plain = list(map(_plain, cells))
        shapes = _shape_columns(cells)
        if shapes and plain[0] == "bs":
            return _face_cap_header(number, delimiter, cells[1:])
        time = next((plain.index(name) for name in _TIME_COLUMNS if name in plain), None)
        if time is None and len(shapes) > 1:
            raise UnreadableError("it has no Timecode column. Export it again with its times")
        if time is None or not shapes:
            continue
        count = plain.index(_COUNT_COLUMN) if _COUNT_COLUMN in plain else None
        head = [plain.index(name) for name in _HEAD_COLUMNS] if set(_HEAD_COLUMNS) <= set(plain) else []
        others = (column for column in range(len(cells)) if column not in (*shapes, time, count))
        unknown = [cells[column].strip() for column in others if not _NO_SHAPES.fullmatch(plain[column])]
        width = max(column for column, name in enumerate(plain) if name) + 1
        return _Header(number, delimiter, width, len(cells), time, count, shapes, unknown, head, plain)
    raise UnreadableError(
        "no header names a time and shapes that Mien knows. "
        "Choose a take of Live Link Face, Face Cap, Audio2Face or MediaPipe"
    )


def _number(cell: str, line: int, what: str) -> float:
    if (number := times.number_in(cell)) is None:
        found = f"'{cell[:30]}'" if cell.strip() else "an empty cell"
        raise UnreadableError(f"line {line} has {found} for {what}. Put a number there, or delete the line")
    return number


def _angle(cell: str) -> float:
    """NaN if it is none: the face does not depend on it."""
    number = times.number_in(cell)
    return np.nan if number is None else number


def _seconds(stamps: list[tuple[int, str]], header: _Header) -> Array:
    """Return times from (line, cell) pairs, which are all numbers or all timecodes."""
    if ":" not in stamps[0][1]:
        numbers = np.array([_number(cell, line, "the time") for line, cell in stamps])
        in_milliseconds = header.is_face_cap or header.plain[header.time].endswith("ms")
        return times.in_seconds(numbers / 1000 if in_milliseconds else numbers)
    fields = []
    for line, cell in stamps:
        if (found := times.timecode_fields(cell)) is None:
            raise UnreadableError(f"line {line} has '{cell[:30]}' for a timecode like 13:04:31:59.5. Export it again")
        fields.append(found)
    return times.from_timecodes(fields)


def _names_the_other_sides(header: _Header, weights: Array, eye_yaws: Array) -> bool:
    """Return whether a file's Left shapes are those that Live Link Face calls Right. Its eyes' own angles tell."""
    leftwards = weights[:, arkit.INDEX["eyeLookOutLeft"]] - weights[:, arkit.INDEX["eyeLookInLeft"]]
    agreement = np.nan_to_num(eye_yaws) @ leftwards if len(eye_yaws) else 0
    if agreement:
        return bool(agreement > 0)
    return tuple(header.plain[column] for column in list(header.shapes)[:3]) == _OTHER_SIDES_ORDER


def _check_width(cells: list[str], header: _Header, line: int, is_lost: bool) -> None:
    if len(cells) < (header.time + 1 if is_lost else header.width):
        raise UnreadableError(f"line {line} is cut short, at {len(cells)} of {header.width} columns. Export it again")
    if any(cell.strip() for cell in cells[header.columns :]):
        has_decimal_commas = header.delimiter == "," and not any("." in cell for cell in cells)
        remedy = "Save it with decimal points" if has_decimal_commas else "Name them in the header, or delete them"
        raise UnreadableError(f"line {line} has more columns than the header. {remedy}")


def read_table(lines: Iterator[str]) -> Recording:
    """Return the rows as they stand, without those where tracking was lost."""
    header = _find_header(lines)
    eye_yaw = header.plain.index("lefteyeyaw") if "lefteyeyaw" in header.plain else None
    stamps, tracked = [], []
    values, angles, eye_yaws = array("f"), array("f"), array("f")
    rows = csv.reader(lines, delimiter=header.delimiter, skipinitialspace=True)
    for cells in rows:
        line = header.line + rows.line_num
        if not any(cell.strip() for cell in cells) or (header.is_face_cap and _plain(cells[0]) != "k"):
            continue
        counted = cells[header.count].strip() if header.count is not None and header.count < len(cells) else ""
        is_lost = bool(counted) and _number(counted, line, "the count") == 0
        _check_width(cells, header, line, is_lost)
        stamps.append((line, cells[header.time]))
        tracked.append(not is_lost)
        if not is_lost:
            values.extend(_number(cells[column], line, name) for column, name in header.shapes.items())
            angles.extend(_angle(cells[column]) for column in header.head)
            eye_yaws.extend([] if eye_yaw is None else [_angle(cells[eye_yaw])])
    if not values:
        raise UnreadableError("no row holds a tracked face. Record the take again")
    weights = np.reshape(values, (sum(tracked), -1)) @ take_shapes.mixing(list(header.shapes.values()))
    turn = np.reshape(angles, (-1, 3)) if angles else np.zeros((len(weights), 3))
    is_from_arkit = header.is_face_cap or header.count is not None or ":" in stamps[0][1]
    has_other_sides = (
        is_from_arkit and not header.is_face_cap and _names_the_other_sides(header, weights, np.array(eye_yaws))
    )
    if header.is_face_cap:
        turn = np.radians(turn) * _FACE_CAP_SIGNS
    else:
        turn = turn * (_OTHER_SIDES_SIGNS if has_other_sides else _LIVE_LINK_SIGNS)
    if is_from_arkit and not has_other_sides:
        # ARKit's mouthLeft and jawLeft go toward the side on which its Right shapes act.
        weights = sideways_swapped(weights)
    return Recording(_seconds(stamps, header)[tracked], weights, turn=turn, unknown=tuple(header.unknown))
