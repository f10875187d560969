"""A public name can still be imported from the module in which the first release defined it."""

import importlib
import subprocess
import sys

import pytest

import ambler

OLD_HOMES = {
    "device.flashing": ["flash"],
    "errors": ["AmblerError", "InputError", "MissingToolError"],
    "evaluation": ["Evaluation", "evaluate"],
    "exporting": ["Export", "export"],
    "model": ["Model"],
    "orientation": ["Orientation", "orient"],
    "prediction": ["Prediction", "predict"],
    "privacy": ["Audit", "anonymise", "audit"],
    "readers": ["ReadOptions"],
    "recording": ["Recording", "Span"],
    "simulation": ["Simulation", "simulate"],
    "sources": ["load", "read"],
    "studies": ["study"],
    "synthetic": ["synthetic_recording"],
    "training": ["train"],
}


@pytest.mark.parametrize("old", OLD_HOMES)
def test_an_old_path_gives_the_same_objects(old):
    module = importlib.import_module(f"ambler.{old}")
    for name in OLD_HOMES[old]:
        assert getattr(module, name) is getattr(ambler, name)


@pytest.mark.parametrize(
    "name",
    [
        "analysis.diary.events",
        "device.motion.motion_rows",
        "device.shield.Shield",
        "device.virtual.VirtualDevice",
        "learning.splits.by_wearer",
    ],
)
def test_a_name_that_the_manual_showed_keeps_its_path(name):
    path, _, attribute = name.rpartition(".")
    assert callable(getattr(importlib.import_module(f"ambler.{path}"), attribute))


def test_an_old_path_works_as_a_programs_first_import_and_loads_nothing_twice():
    program = """
import ambler.orientation.track as old
import ambler.analysis.orientation.track as new
import ambler
print(old is new, ambler.recording.Span is ambler.Span)
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "True True\n"


@pytest.mark.parametrize("path", ["ambler.nothing", "ambler.orientation.nothing"])
def test_a_path_that_never_existed_is_not_found(path):
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module(path)
