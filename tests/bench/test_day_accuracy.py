"""The device, looking ahead and Acti-Motus share recordings and a scorer; and the fit reruns."""

import tomllib
from dataclasses import replace

import pytest

from ambler.bench import day_accuracy
from ambler.bench.tables import describe
from ambler.learning.evaluation.unscripted import whole_tests
from ambler.learning.look_ahead.examples import examples_of
from ambler.learning.look_ahead.fitting import as_toml, fit
from ambler.readers import datasets as public_sets
from ambler.timeline.look_ahead.constants import Constants
from support.models import shipped


@pytest.fixture(scope="module")
def one_wearer(datasets):
    """An older wearer's thigh and back. The shipped model has seen them, so no figure counts."""
    return [each for each in public_sets.load("har70", "all") if each.wearer == "har70/502"]


def test_all_three_methods_are_scored_and_the_peer_only_on_the_thigh(one_wearer):
    days = day_accuracy.days(one_wearer, shipped(), with_peer=True)
    assert list(days["Acti-Motus"]["rows"]) == ["har70, thigh"]
    # With wrong axes or a wrong clock, the peer would not find these.
    peer = days["Acti-Motus"]["rows"]["har70, thigh"]["f1"]
    assert peer["walking"] > 0.85 and peer["sitting"] > 0.6
    for source, row in days["device"]["rows"].items():
        assert days["look-ahead"]["rows"][source]["f1"]["sitting"] > row["f1"]["sitting"]
    assert "har70, thigh: Acti-Motus" in describe({"days": days})


def test_the_fit_gives_constants_that_the_package_reads(one_wearer):
    thigh, back = examples_of(whole_tests(one_wearer), shipped())
    # The rule for arms needs both kinds of gait, and any two positions will do here.
    constants = Constants(**tomllib.loads(as_toml(fit([thigh, replace(back, position="wrist")]))))
    sitting, standing, walking = map(constants.activities.index, ("sitting", "standing", "walking"))
    assert constants.still_costs[sitting][standing] > constants.moving_costs[walking][standing] > 0
    assert 0 < constants.still_weight < constants.moving_weight
