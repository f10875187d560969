"""How a model fills the core's `AmblerModel`, declared once for `model.h` and for the host.

To give the core a new setting, add a member at the end of the struct in `ambler_model.h`, and a
row at the end of `LAYOUT`.
"""

import ctypes
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from ambler_codegen.model import DeviceModel


class FlashMember(NamedTuple):
    """A pointer to one of `DeviceModel.tables`."""

    name: str
    table: str


class ByteMember(NamedTuple):
    """A `uint8_t`, and the function that gets its value from a model."""

    name: str
    value_of: Callable[[DeviceModel], int]


class StructMember(NamedTuple):
    """A nested struct."""

    name: str
    members: "tuple[Member, ...]"


Member = FlashMember | ByteMember | StructMember

LAYOUT: tuple[Member, ...] = (
    StructMember(
        "forest",
        (
            FlashMember("nodes", "nodes"),
            FlashMember("palette", "palette"),
            ByteMember("trees", lambda model: len(model.forest.trees)),
        ),
    ),
    FlashMember("inputs", "inputs"),
    FlashMember("parents", "parents"),
    FlashMember("calibration", "calibration"),
    ByteMember("input_count", lambda model: model.input_count),
    ByteMember("classes", lambda model: model.scored_answers),
    ByteMember("stationary", lambda model: model.stationary),
    ByteMember("smoothing_windows", lambda model: model.smoothing_windows),
    ByteMember("least_confidence", lambda model: model.least_confidence),
    ByteMember("axial", lambda model: 0 if model.inputs else 1),
    ByteMember("feature_version", lambda model: model.feature_version),
    ByteMember("on_foot", lambda model: model.on_foot),
    StructMember(
        "network",
        (
            FlashMember("weights", "network"),
            ByteMember("units", lambda model: len(model.network.hidden)),
            ByteMember("shift", lambda model: model.network.shift),
            ByteMember("votes", lambda model: model.network.votes),
        ),
    ),
    StructMember(
        "running",
        (
            ByteMember("jogging", lambda model: model.running_rule[0]),
            ByteMember("running", lambda model: model.running_rule[1]),
            ByteMember("steps_a_minute", lambda model: model.running_rule[2]),
            ByteMember("amplitude_q7", lambda model: model.running_rule[3]),
        ),
    ),
    StructMember(
        "lookalikes",
        (
            ByteMember("sitting", lambda model: model.lookalikes[0]),
            ByteMember("lying", lambda model: model.lookalikes[1]),
        ),
    ),
    ByteMember("biking", lambda model: model.biking_and_standing[0]),
    ByteMember("standing", lambda model: model.biking_and_standing[1]),
)
"""The members of `AmblerModel`, in its order."""


def table_symbol(table: str) -> str:
    """The name that `model.h` gives to one of `DeviceModel.tables`."""
    return f"ambler_model_{table}"


def c_initialiser(model: DeviceModel, defined_tables: Collection[str]) -> str:
    """The model as a C initialiser, in which a table that the header does not define is null.

    It is positional, so that the core of an earlier release, with fewer members, still takes it.
    """

    def text_of(member: Member) -> str:
        if isinstance(member, StructMember):
            return "{" + ", ".join(map(text_of, member.members)) + "}"
        if isinstance(member, FlashMember):
            return table_symbol(member.table) if member.table in defined_tables else "0"
        return str(member.value_of(model))

    lines = [f"    {text_of(member)}, /* {member.name} */\n" for member in LAYOUT]
    return "{\n" + "".join(lines) + "}"


def _struct_fields(members: tuple[Member, ...]) -> list[tuple[str, Any]]:
    fields: list[tuple[str, Any]] = []
    for member in members:
        if isinstance(member, StructMember):
            nested = {"_fields_": _struct_fields(member.members)}
            fields.append((member.name, type(member.name, (ctypes.Structure,), nested)))
        elif isinstance(member, FlashMember):
            fields.append((member.name, ctypes.c_char_p))
        else:
            fields.append((member.name, ctypes.c_uint8))
    return fields


class ModelStruct(ctypes.Structure):
    """An `AmblerModel` in this computer's memory. It keeps alive the tables that it points to."""

    _fields_ = _struct_fields(LAYOUT)


def model_struct(model: DeviceModel) -> ModelStruct:
    """The model as the core takes it at run time."""

    def value_of(member: Member) -> Any:
        if isinstance(member, StructMember):
            return tuple(map(value_of, member.members))
        if isinstance(member, FlashMember):
            return model.tables[member.table]
        return member.value_of(model)

    return ModelStruct(*map(value_of, LAYOUT))
