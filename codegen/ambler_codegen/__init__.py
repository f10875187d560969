"""Describes a model as the core runs it, and writes it as a C header."""

from ambler_codegen.forest import Forest, Leaf, Split
from ambler_codegen.gestures import Gestures
from ambler_codegen.header import BACKENDS, render_header
from ambler_codegen.model import DeviceModel, Input, Running
from ambler_codegen.network import Network, Unit

__all__ = [
    "BACKENDS",
    "DeviceModel",
    "Forest",
    "Gestures",
    "Input",
    "Leaf",
    "Network",
    "Running",
    "Split",
    "Unit",
    "render_header",
]
