"""Live Link Face and Audio2Face CSV, also as spreadsheets save them again."""

import csv
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ..arrays import Array
from ..names import arkit
from .recording import Recording, UnreadableError, in_seconds, sideways_swapped

_TIME_COLUMNS = ("timecode", "time", "timestamp", "seconds", "times", "timems", "timestampms")
_HEAD_COLUMNS = ("headpitch", "headroll", "headyaw")
"""Live Link Face's, in radians: up, tilted to the right, turned to the right."""
_TIMECODE = re.compile(r"(\d{1,2}):(\d\d?):(\d\d?)[:;](\d{1,3}(?:[.,]\d+)?)")
_TIMECODE_RATES = (24, 25, 30, 48, 50, 60, 90, 100, 120, 240, 1000)
_LINES_BEFORE_HEADER = 50


@dataclass(frozen=True)
class _Header:
    line: int
    delimiter: str
    width: int
    """Up to the last named column."""
    columns: int
    time: int
    count: int | None
    shapes: dict[int, int]
    """ARKit index to column."""
    head: list[int]
    """The columns of the head's angles, or none."""


def _find_header(lines: Iterator[str]) -> _Header:
    for number, line in enumerate(islice(lines, _LINES_BEFORE_HEADER), 1):
        delimiter = max(",;\t|", key=line.count)
        cells = next(csv.reader([line[:50_000].strip("\r\n")], delimiter=delimiter, skipinitialspace=True), [])
        found = [(shape, column) for column, cell in enumerate(cells) if (shape := arkit.recognize(cell)) is not None]
        plain = [re.sub("[^a-z]", "", cell.lower()) for cell in cells]
        time = next((plain.index(name) for name in _TIME_COLUMNS if name in plain), None)
        if time is None and len(found) > 1:
            raise UnreadableError("it has no Timecode column. Export it again with its times")
        if time is None or not found:
            continue
        for shape, column in found:
            if dict(found)[shape] != column:
                raise UnreadableError(f"two columns hold {arkit.NAMES[shape]}. Delete one of them")
        count = plain.index("blendshapecount") if "blendshapecount" in plain else None
        head = [plain.index(name) for name in _HEAD_COLUMNS] if set(_HEAD_COLUMNS) <= set(plain) else []
        width = max(i for i, name in enumerate(plain) if name) + 1
        return _Header(number, delimiter, width, len(cells), time, count, dict(found), head)
    raise UnreadableError(
        "no header names a Timecode and ARKit shapes. Choose a Live Link Face or Audio2Face CSV, or MediaPipe JSON"
    )


def _number(cell: str, line: int, what: str) -> float:
    try:
        return float(cell.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        raise UnreadableError(
            f"line {line} has '{cell[:30]}' for {what}. Put a number there, or delete the line"
        ) from None


def _angle(cell: str) -> float:
    """NaN if it is none: the face does not depend on it."""
    try:
        return _number(cell, 0, "")
    except UnreadableError:
        return np.nan


def _seconds(stamps: list[tuple[int, str]]) -> Array:
    """Times from (line, cell) pairs, which are all seconds or all HH:MM:SS:FF timecodes."""
    if ":" not in stamps[0][1]:
        return in_seconds(np.array([_number(cell, line, "the time") for line, cell in stamps]))
    fields = []
    for line, cell in stamps:
        if not (match := _TIMECODE.fullmatch(cell.strip())):
            raise UnreadableError(f"line {line} has '{cell[:30]}' for a timecode like 13:04:31:59.5. Export it again")
        fields.append([float(part.replace(",", ".")) for part in match.groups()])
    whole, frames = np.array(fields)[:, :3] @ (3600, 60, 1), np.array(fields)[:, 3]
    whole[1:] += 86400 * np.cumsum(np.diff(whole) < -43200)
    # The file never states its rate, but the frame field shows it by where it wraps. Live Link Face counts to 60.
    least = 60 if whole[0] == whole[-1] else 0
    return whole + frames / next(rate for rate in _TIMECODE_RATES if rate > frames.max() and rate >= least)


def read_table(lines: Iterator[str]) -> Recording:
    """The rows as they stand, without the rows where tracking was lost."""
    header = _find_header(lines)
    stamps, tracked, values, angles = [], [], array("f"), array("f")
    rows = csv.reader(lines, delimiter=header.delimiter, skipinitialspace=True)
    for cells in rows:
        line, filled = header.line + rows.line_num, sum(bool(cell.strip()) for cell in cells)
        if not filled:
            continue
        counted = cells[header.count].strip() if header.count is not None and header.count < len(cells) else ""
        lost = bool(counted) and _number(counted, line, "the count") == 0
        if len(cells) < (header.time + 1 if lost else header.width):
            raise UnreadableError(
                f"line {line} is cut short, at {len(cells)} of {header.width} columns. Export it again"
            )
        if any(cell.strip() for cell in cells[header.columns :]):
            raise UnreadableError(f"line {line} has more columns than the header. Save it with decimal points")
        stamps.append((line, cells[header.time]))
        tracked.append(not lost)
        if not lost:
            values.extend(_number(cells[column], line, arkit.NAMES[shape]) for shape, column in header.shapes.items())
            angles.extend(_angle(cells[column]) for column in header.head)
    if not values:
        raise UnreadableError("no row holds a tracked face. Record the take again")
    weights = np.zeros((sum(tracked), len(arkit.NAMES)), np.float32)
    weights[:, list(header.shapes)] = np.reshape(values, (len(weights), -1))
    # Live Link Face's MouthLeft and JawLeft go toward the side on which its Right shapes act.
    is_live_link = header.count is not None or ":" in stamps[0][1]
    turn = -np.reshape(angles, (-1, 3)) if angles else None
    return Recording(_seconds(stamps)[tracked], sideways_swapped(weights) if is_live_link else weights, turn=turn)
