"""The names of the forest's candidate inputs. The core (`ambler_measures.c`) computes them."""

from ambler_codegen import Input

# In the order of the core's enumerations.
_VIEWS = ("now", "recent", "relative", "usual")
USUAL_VIEW = _VIEWS.index("usual")
_SIGNALS = ("vertical", "forward", "sideways", "length")
_MEASURES = (
    *("spread", "spread-ratio", "correlation", "lowest", "highest", "fullness", "skew"),
    *("step-size", "step-skew", "rising", "sway"),
    *("regularity", "step-period", "turn", "drift", "swing"),
    *("lean", "lean-forward", "lean-sideways", "heading-match"),
    *("lean-from-rest", "lean-forward-from-rest", "rest-lean", "lift"),
)

_SIGNED = ("vertical", "forward", "length")  # Mirroring the axes flips `sideways`.

# Each is a measure, then its signals, then its lag in 25ths of a second.
_OF_MOVEMENT = (
    "spread vertical",
    *(f"spread-ratio {signal} vertical" for signal in _SIGNALS[1:]),
    *(f"{measure} {signal}" for measure in ("lowest", "highest", "skew") for signal in _SIGNED),
    *(f"{measure} {signal} 1" for measure in ("step-skew", "rising") for signal in _SIGNED),
    *(f"step-skew {signal} 3" for signal in _SIGNED[:2]),
    *(f"{measure} {signal}" for measure in ("fullness", "sway") for signal in _SIGNALS[:3]),
    *(f"step-size {signal} 1" for signal in _SIGNALS),
    *(f"correlation {s} {s} {lag}" for s in _SIGNALS[:3] for lag in (2, 4, 6, 9, 12, 16)),
    *(f"correlation vertical forward {lag}" for lag in (0, 1, 2, 4, 6)),
    *(f"correlation forward vertical {lag}" for lag in (1, 2, 4, 6)),
    *(f"step-period {signal}" for signal in _SIGNED),
    "regularity",
    "turn",
    "drift",
    "spread forward",
    "spread sideways",
    "swing length vertical",
)
_OF_WEARER = (
    "spread vertical",
    "spread-ratio forward vertical",
    "swing length vertical",
    "spread-ratio sideways vertical",
    "step-size forward 1",
    "regularity",
)
_OF_POSTURE = (*_MEASURES[_MEASURES.index("lean") : -1], "lift length")


def _input(name: str) -> Input:
    view, measure, *words = name.split()
    signal, second, *_ = [*(_SIGNALS.index(word) for word in words if word in _SIGNALS), 0, 0]
    lag = int(words[-1]) if words and words[-1].isdigit() else 0
    return Input(_VIEWS.index(view), _MEASURES.index(measure), signal, second, lag)


CANDIDATES: dict[str, Input] = {
    name: _input(name)
    for name in (
        *(f"{view} {measure}" for measure in _OF_MOVEMENT for view in ("recent", "relative")),
        *(f"usual {measure}" for measure in _OF_WEARER),
        *(f"now {measure}" for measure in ("spread vertical", "turn", *_OF_POSTURE)),
    )
}
"""Model files store these names, so an entry is never removed or changed."""

FEATURE_SETS: dict[str, tuple[Input, ...]] = {"default": tuple(CANDIDATES.values()), "paper": ()}
