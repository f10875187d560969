"""The rate limiter for everything that the logger takes from the network."""


class TokenBucket:
    """Allows a burst of up to `capacity` tokens, and regains them at a steady rate.

    It starts full. Times are in seconds, on any one clock.
    """

    def __init__(self, capacity: float, tokens_a_second: float, now: float) -> None:
        self._capacity = capacity
        self._tokens_a_second = tokens_a_second
        self._tokens = capacity
        self._updated_at = now

    def take(self, tokens: float, now: float) -> bool:
        """Spends the tokens and returns True, or spends none if there are too few."""
        elapsed_s = max(now - self._updated_at, 0)  # The computer's clock may be set back.
        self._tokens = min(self._tokens + elapsed_s * self._tokens_a_second, self._capacity)
        self._updated_at = now
        if tokens > self._tokens:
            return False
        self._tokens -= tokens
        return True
