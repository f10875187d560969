"""How many falls the detector catches, and how often it raises a false alarm.

Each recording is scored by a network that was fitted without its data set. There is only one set of
nights, so those are left out by wearer.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ambler.core.events import Kind
from ambler.core.tracker import Tracker
from ambler.learning.falls.clips import NIGHT_SETS, STAGED_SETS, Clip, load_clips
from ambler.learning.falls.copies import varied_impacts
from ambler.learning.falls.fitting import fit
from ambler.signals.sampling import COUNTS_PER_G, RATE_HZ, Block, saturate
from ambler.timeline.tracking import track_blocks
from ambler_codegen import Network

# Each set of falls is left out together with some sets of days, and a quarter of the sleepers.
FOLDS = (
    ("umafall", "wisdm", "har70", "us_tmd"),
    ("fallalld", "selfback", "lendt", "pebble"),
    ("sisfall", "motionsense", "harth", "blake_watch"),
    ("weda_fall", "dsads", "oxford_steps", "weallwalk", "spsw"),
)
REST_SAMPLES = 120 * RATE_HZ
NIGHT_HOURS = 8
NOISE_G = 0.01


@dataclass(frozen=True)
class _Outcome:
    """The kinds of event in a clip. `caught_after_rest` is false for a clip that holds no fall."""

    clip: Clip
    kinds: list[int]
    caught_after_rest: bool

    @property
    def alarms(self) -> int:
        return self.kinds.count(Kind.FALL)


def falls() -> dict[str, Any]:
    outcomes, noisy_nights = [], []
    rng = np.random.default_rng(0)
    for clip, network in _with_networks(load_clips()):
        outcomes.append(_outcome(clip, network))
        if clip.dataset in NIGHT_SETS:
            noisy_nights.append(_outcome(_with_noise(clip, rng), network))
    staged = [each for each in outcomes if each.clip.dataset in STAGED_SETS]
    unstaged = [each for each in outcomes if each.clip.dataset not in STAGED_SETS]
    lives = _grouped(unstaged, _kind_of_life) | {"Nights, with noise added": noisy_nights}
    return {
        "clips": _clip_table(staged),
        "false_alarms": {name: _false_alarms(lives[name]) for name in sorted(lives)},
        "cancelled": _cancelled(staged),
    }


def kinds_in(clip: Clip, network: Network | None = None) -> list[int]:
    """The kinds of a clip's events. There is no model, so only posture can end an alarm."""
    blocks = [Block(0.0, stretch, after_gap=True) for stretch in clip.stretches]
    findings = track_blocks(blocks, Tracker(None, fall_network=network))
    return [kind for found in findings for kind in found.events["kind"].tolist()]


def _with_networks(clips: Sequence[Clip]) -> Iterator[tuple[Clip, Network]]:
    """Each clip, with a network that was fitted without the clip's fold or any test wearer."""
    examples = varied_impacts([clip for clip in clips if not clip.is_test])
    nights = [clip for clip in clips if clip.dataset in NIGHT_SETS]
    # The test wearers come last, so that each fold leaves out an equal share of the others.
    sleepers = [wearer for _, wearer in sorted({(clip.is_test, clip.wearer) for clip in nights})]
    for number, sets in enumerate(FOLDS):
        wearers = sleepers[number :: len(FOLDS)]
        left_out = [clip for clip in clips if clip.dataset in sets or clip.wearer in wearers]
        unseen = set(left_out)
        network = fit({clip: rows for clip, rows in examples.items() if clip not in unseen})
        yield from ((clip, network) for clip in left_out)


def _outcome(clip: Clip, network: Network) -> _Outcome:
    caught_after_rest = clip.is_fall and Kind.FALL in kinds_in(_after_rest(clip), network)
    return _Outcome(clip, kinds_in(clip, network), caught_after_rest)


def _after_rest(clip: Clip) -> Clip:
    """The clip behind a synthetic rest, which holds its first sample."""
    rested = [np.pad(each, ((REST_SAMPLES, 0), (0, 0)), "edge") for each in clip.stretches]
    return replace(clip, stretches=rested)


def _with_noise(clip: Clip, rng: np.random.Generator) -> Clip:
    """The clip with a sensor's noise. The nights' own sensor reads perfectly flat at rest."""
    noisy = [saturate(rng.normal(each, NOISE_G * COUNTS_PER_G)) for each in clip.stretches]
    return replace(clip, stretches=noisy)


def _clip_table(staged: Sequence[_Outcome]) -> dict[str, list[float]]:
    """The table of staged clips, with a row for each set and position, and rows of means.

    A row has the percentages of falls caught, other clips quiet, and falls caught after a rest.
    """

    def rows_of(outcomes: Sequence[_Outcome]) -> dict[str, list[float]]:
        groups = _grouped(outcomes, lambda clip: f"{clip.dataset}, {clip.position}")
        # At some positions, the test wearers have no fall.
        names = [name for name in groups if any(each.clip.is_fall for each in groups[name])]
        return {name: _shares(groups[name]) for name in sorted(names)}

    table = rows_of(staged)
    tested = [each for each in staged if each.clip.is_test]
    for title, outcomes in (("Mean", staged), ("Mean of the test wearers", tested)):
        for site, group in sorted(_grouped(outcomes, _site).items()):
            table[f"{title}, {site}"] = np.mean(list(rows_of(group).values()), axis=0).tolist()
    return table


def _shares(outcomes: Sequence[_Outcome]) -> list[float]:
    return [
        _percent([each.alarms > 0 for each in outcomes if each.clip.is_fall]),
        _percent([each.alarms == 0 for each in outcomes if not each.clip.is_fall]),
        _percent([each.caught_after_rest for each in outcomes if each.clip.is_fall]),
    ]


def _false_alarms(outcomes: Sequence[_Outcome]) -> dict[str, float]:
    """The alarms and the hours of all wearers, and of the test wearers among them."""
    tested = [each for each in outcomes if each.clip.is_test]
    return {
        "alarms": sum(each.alarms for each in outcomes),
        "hours": sum(each.clip.hours for each in outcomes),
        "test_alarms": sum(each.alarms for each in tested),
        "test_hours": sum(each.clip.hours for each in tested),
        "period_hours": NIGHT_HOURS if outcomes[0].clip.dataset in NIGHT_SETS else 24,
    }


def _cancelled(staged: Sequence[_Outcome]) -> dict[str, float]:
    """The share of alarms that ended by posture. Only FallAllD says whether its wearers got up."""

    def name_of(clip: Clip) -> str:
        ending = "got up" if clip.activity.endswith("recovered") else "stayed down"
        return f"Cancelled, {_site(clip)}, {ending}"

    caught = [each for each in staged if each.clip.is_fall and each.alarms]
    groups = _grouped([each for each in caught if each.clip.dataset == "fallalld"], name_of)
    return {
        name: _percent([Kind.GOT_UP in each.kinds for each in groups[name]])
        for name in sorted(groups)
    }


def _grouped(
    outcomes: Sequence[_Outcome], name_of: Callable[[Clip], str]
) -> dict[str, list[_Outcome]]:
    groups = defaultdict(list)
    for outcome in outcomes:
        groups[name_of(outcome.clip)].append(outcome)
    return dict(groups)


def _kind_of_life(clip: Clip) -> str:
    if clip.dataset in NIGHT_SETS:
        return "Nights"
    if clip.activity.startswith("other:vehicle"):
        return "Vehicles"
    return "Days, wrist" if clip.position == "wrist" else "Days, other positions"


def _site(clip: Clip) -> str:
    return "wrist" if clip.position == "wrist" else "trunk and pocket"


def _percent(flags: Sequence[bool]) -> float:
    return 100 * float(np.mean(flags))
