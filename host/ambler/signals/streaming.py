"""Works on the pieces of a stream in threads, for work that frees the interpreter."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

_Piece = TypeVar("_Piece")
_Result = TypeVar("_Result")


def map_ahead(
    work: Callable[[_Piece], _Result], pieces: Iterable[_Piece], *, threads: int, ahead: int
) -> Iterator[_Result]:
    """In order. Unlike a pool's own `map`, it takes only `ahead` pieces before they are wanted."""
    waiting: deque[Future[_Result]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for piece in pieces:
            waiting.append(pool.submit(work, piece))
            if len(waiting) > ahead:
                yield waiting.popleft().result()
        yield from (each.result() for each in waiting)
