"""Processes the pieces of a stream in threads, which helps if the work releases the GIL."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

_Piece = TypeVar("_Piece")
_Result = TypeVar("_Result")


def map_ahead(
    work: Callable[[_Piece], _Result], pieces: Iterable[_Piece], *, threads: int, ahead: int
) -> Iterator[_Result]:
    """Yields `work(piece)` for each piece, in order.

    Unlike a pool's own `map`, it reads only `ahead` pieces beyond the one whose result is wanted,
    so memory stays bounded.
    """
    waiting: deque[Future[_Result]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for piece in pieces:
            waiting.append(pool.submit(work, piece))
            if len(waiting) > ahead:
                yield waiting.popleft().result()
        yield from (each.result() for each in waiting)
