"""A table for the terminal."""

from collections.abc import Iterable


def aligned(rows: Iterable[Iterable[object]]) -> str:
    """Lines whose cells are padded to their column's width."""
    table = [list(map(str, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in table)
