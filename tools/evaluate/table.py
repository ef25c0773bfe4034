"""Markdown tables for the docs."""

from collections.abc import Mapping, Sequence


def show(corner: str, columns: Sequence[str], rows: Mapping[str, Sequence[float | str]]) -> None:
    lines = [[corner, *columns], ["---"] * (len(columns) + 1)]
    lines += [
        [name, *(cell if isinstance(cell, str) else f"{cell:.2f}" for cell in cells)] for name, cells in rows.items()
    ]
    print(*(f"| {' | '.join(line)} |" for line in lines), "", sep="\n", flush=True)
