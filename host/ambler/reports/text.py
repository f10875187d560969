"""Tables for a terminal."""

from collections.abc import Iterable, Sequence


def aligned(rows: Iterable[Sequence[object]], *, numbers: bool = False) -> str:
    """Lays rows out in columns. With `numbers`, all but the first are aligned to the right."""
    table = [[str(cell) for cell in row] for row in rows]
    first, *widths = (max(map(len, column)) for column in zip(*table, strict=True))
    pad = str.rjust if numbers else str.ljust
    lines = ("  ".join([name.ljust(first), *map(pad, cells, widths)]) for name, *cells in table)
    return "\n".join(map(str.rstrip, lines))
