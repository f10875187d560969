"""Tables for a terminal."""

from collections.abc import Iterable, Sequence


def aligned(rows: Iterable[Sequence[object]], *, numbers: bool = False) -> str:
    """With `numbers`, every column but the first is aligned to the right."""
    table = [[str(cell) for cell in row] for row in rows]
    first, *widths = (max(map(len, column)) for column in zip(*table, strict=True))
    pad = str.rjust if numbers else str.ljust
    lines = ("  ".join([name.ljust(first), *map(pad, cells, widths)]) for name, *cells in table)
    return "\n".join(map(str.rstrip, lines))
