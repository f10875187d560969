"""The names of a model's candidate inputs. The core (`ambler_measures.c`) computes them."""

import re

from ambler_codegen import Input

# These four lists are in the order of the core's enumerations.
_VIEWS = ("now", "recent", "relative", "usual", "lasting")
USUAL_VIEW = _VIEWS.index("usual")
_SIGNALS = ("vertical", "forward", "sideways", "length")
_AXES = ("x", "y", "z")
MEASURES = (
    "spread",
    "spread-ratio",
    "correlation",
    "lowest",
    "highest",
    "fullness",
    "skew",
    "step-size",
    "step-skew",
    "rising",
    "sway",
    "regularity",
    "step-period",
    "turn",
    "drift",
    "swing",
    "lean",
    "lean-forward",
    "lean-sideways",
    "heading-match",
    "lean-from-rest",
    "lean-forward-from-rest",
    "rest-lean",
    "lift",
    "upright-known",
    "uprightness",
    "axis-mean",
    "axis-covariance",
    "axis-skew",
    "circling",
)
_ONE_STEP = 255

_SIGNED = ("vertical", "forward", "length")  # Mirrored axes flip the sign of `sideways`.

# Each is a measure, then its signals, then its lag in 25ths of a second or `step`.
_OF_MOVEMENT = (
    "spread vertical",
    *(f"spread-ratio {signal} vertical" for signal in _SIGNALS[1:]),
    *(f"{measure} {signal}" for measure in ("lowest", "highest", "skew") for signal in _SIGNED),
    *(f"{measure} {signal} 1" for measure in ("step-skew", "rising") for signal in _SIGNED),
    *(f"step-skew {signal} 3" for signal in _SIGNED),
    *(f"{measure} {signal}" for measure in ("fullness", "sway") for signal in _SIGNALS),
    *(f"step-size {signal} {lag}" for signal in _SIGNALS for lag in (1, 3)),
    *(f"correlation {s} {s} {lag}" for s in _SIGNALS for lag in (2, 4, 6, 9, 12, 16, "step")),
    "correlation vertical length 0",
    "correlation length forward 3",
    "correlation forward length 3",
    *(f"correlation vertical forward {lag}" for lag in (0, 1, 2, 4, 6)),
    *(f"correlation forward vertical {lag}" for lag in (1, 2, 4, 6)),
    *(f"step-period {signal}" for signal in _SIGNED),
    "regularity",
    "regularity length",
    "turn",
    "drift",
    "spread forward",
    "spread sideways",
    "swing length vertical",
)
# The `usual` view tells where the sensor is worn. These measures say nothing of that, so lack it.
_NOT_USUAL = re.compile(r"turn|drift|step-period|rising|correlation .* (6|9|12|16)$")
# These show a start or a stop at once. Other measures are too noisy in a single window.
_ALSO_NOW = re.compile(r"spread |turn|drift|swing|fullness|regularity")
# These tell a road's vibration and a steady rhythm from a moment's jolt, so they also get the
# `lasting` view. Giving it to more measures made the model late at every change of activity.
_LASTING = (
    "spread vertical",
    "spread-ratio forward vertical",
    "spread-ratio sideways vertical",
    "step-size vertical 1",
    "step-size sideways 1",
    "step-size length 1",
    "sway forward",
    "regularity",
    "regularity length",
    "turn",
    "drift",
    "swing length vertical",
)
# After a lean, a number is how often its scale is doubled: a trunk's postures differ by degrees.
_OF_POSTURE = (
    "lean",
    "lean 2",
    "lean-forward",
    "lean-forward 2",
    "lean-sideways",
    "heading-match",
    "lean-from-rest",
    "lean-from-rest 2",
    "lean-forward-from-rest",
    "lean-forward-from-rest 2",
    "rest-lean",
    "lift length",
    "upright-known",
    "uprightness",
)


def _input(name: str) -> Input:
    """Parses a name such as `recent correlation vertical forward 2`."""
    view, measure, *words = name.split()
    names = _AXES if set(words) & set(_AXES) else _SIGNALS
    signals = [names.index(word) for word in words if word in names]
    signal = signals[0] if signals else 0
    second = signals[1] if len(signals) > 1 else 0
    lag = int(words[-1]) if words and words[-1].isdigit() else 0
    if "step" in words:
        lag = _ONE_STEP
    return Input(_VIEWS.index(view), MEASURES.index(measure), signal, second, lag)


def _views_of(measure: str) -> tuple[str, ...]:
    """The views in which a measure of movement is a candidate."""
    views = ["recent", "relative"]
    if _ALSO_NOW.match(measure):
        views.insert(0, "now")
    if not _NOT_USUAL.match(measure):
        views.append("usual")
    if measure in _LASTING:
        views.append("lasting")
    return tuple(views)


def rests_on_walking(each: Input) -> bool:
    """Whether an input measures against what the device has learned from its wearer's steps."""
    return each.keeps_usual or MEASURES[each.measure].startswith(
        ("lean", "rest-lean", "heading", "upright")
    )


CANDIDATES: dict[str, Input] = {
    name: _input(name)
    for name in (
        *(f"{view} {measure}" for measure in _OF_MOVEMENT for view in _views_of(measure)),
        *(f"now {measure}" for measure in _OF_POSTURE),
        *(f"recent {measure}" for measure in ("lean", "lean 2", "lean-forward 2")),
    )
}
"""The inputs that are the same any way up. Model files store these names, so an entry is never
removed or changed."""

POSTURAL = tuple(
    CANDIDATES[f"now {measure}"] for measure in ("spread vertical", "turn", *_OF_POSTURE)
)
"""The candidates that tell one posture from another."""

DIRECTIONAL: dict[str, Input] = {
    name: _input(name)
    for name in (
        *(f"recent axis-{measure} {axis}" for measure in ("mean", "skew") for axis in _AXES),
        *(f"recent axis-covariance {one} {other}" for one, other in ("xx", "yy", "zz")),
        *(f"recent axis-covariance {one} {other}" for one, other in ("xy", "yz", "zx")),
        *(f"recent circling {one} {other} 3" for one, other in ("xy", "yz", "zx")),
    )
}
"""Further inputs, for a sensor that is always worn the same way."""

INPUTS = CANDIDATES | DIRECTIONAL
INPUT_NAMES = {each: name for name, each in INPUTS.items()}

FEATURE_SETS: dict[str, tuple[Input, ...]] = {"default": tuple(CANDIDATES.values()), "paper": ()}
