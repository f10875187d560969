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


class NumberMember(NamedTuple):
    """An unsigned number, the function that gets it from a model, and its type on the host."""

    name: str
    value_of: Callable[[DeviceModel], int]
    host_type: type = ctypes.c_uint8


class StructMember(NamedTuple):
    """A nested struct."""

    name: str
    members: "tuple[Member, ...]"


Member = FlashMember | NumberMember | StructMember


def _walking(model: DeviceModel) -> int:
    return model.answers.index("walking") if "walking" in model.classes else 0


LAYOUT: dict[int, tuple[Member, ...]] = {
    1: (
        StructMember(
            "forest",
            (
                FlashMember("nodes", "nodes"),
                FlashMember("palette", "palette"),
                NumberMember("trees", lambda model: len(model.forest.trees)),
            ),
        ),
        FlashMember("inputs", "inputs"),
        FlashMember("parents", "parents"),
        FlashMember("calibration", "calibration"),
        NumberMember("input_count", lambda model: model.input_count, ctypes.c_uint16),
        NumberMember("classes", lambda model: model.scored_answers),
        NumberMember("stationary", lambda model: model.stationary),
        NumberMember("smoothing_windows", lambda model: model.smoothing_windows),
        NumberMember("least_confidence", lambda model: model.least_confidence),
        NumberMember("axial", lambda model: 0 if model.inputs else 1),
    ),
    2: (
        NumberMember("feature_version", lambda model: model.feature_version),
        NumberMember("on_foot", lambda model: model.on_foot),
        StructMember(
            "network",
            (
                FlashMember("weights", "network"),
                NumberMember("units", lambda model: len(model.network.hidden)),
                NumberMember("shift", lambda model: model.network.shift),
                NumberMember("votes", lambda model: model.network.votes),
            ),
        ),
        StructMember(
            "running",
            (
                NumberMember("jogging", lambda model: model.running_rule[0]),
                NumberMember("running", lambda model: model.running_rule[1]),
                NumberMember("steps_a_minute", lambda model: model.running_rule[2]),
                NumberMember("amplitude_q7", lambda model: model.running_rule[3]),
            ),
        ),
        StructMember(
            "lookalikes",
            (
                NumberMember("sitting", lambda model: model.lookalikes[0]),
                NumberMember("lying", lambda model: model.lookalikes[1]),
            ),
        ),
        NumberMember("biking", lambda model: model.biking_and_standing[0]),
        NumberMember("standing", lambda model: model.biking_and_standing[1]),
    ),
    3: (NumberMember("walking", _walking),),
}
"""The members of `AmblerModel` in its order, under the feature version of the first core that
had them."""
_MEMBERS = tuple(member for members in LAYOUT.values() for member in members)


def table_symbol(table: str) -> str:
    """The name that `model.h` gives to one of `DeviceModel.tables`."""
    return f"ambler_model_{table}"


def c_initialiser(model: DeviceModel, defined_tables: Collection[str]) -> str:
    """The model as a C initialiser, in which a table that the header does not define is null.

    The core of an earlier release has fewer members, so the later ones are behind an `#if`.
    """

    def text_of(member: Member) -> str:
        if isinstance(member, StructMember):
            return "{" + ", ".join(map(text_of, member.members)) + "}"
        if isinstance(member, FlashMember):
            return table_symbol(member.table) if member.table in defined_tables else "0"
        return str(member.value_of(model))

    lines = []
    for version, members in LAYOUT.items():
        rows = [f"    {text_of(member)}, /* {member.name} */" for member in members]
        if version > 1:
            rows = [f"#if AMBLER_FEATURE_VERSION >= {version}", *rows, "#endif"]
        lines += rows
    return "\n".join(["{", *lines, "}"])


def _struct_fields(members: tuple[Member, ...]) -> list[tuple[str, Any]]:
    fields: list[tuple[str, Any]] = []
    for member in members:
        if isinstance(member, StructMember):
            nested = {"_fields_": _struct_fields(member.members)}
            fields.append((member.name, type(member.name, (ctypes.Structure,), nested)))
        elif isinstance(member, FlashMember):
            fields.append((member.name, ctypes.c_char_p))
        else:
            fields.append((member.name, member.host_type))
    return fields


class ModelStruct(ctypes.Structure):
    """An `AmblerModel` in this computer's memory. It keeps alive the tables that it points to."""

    _fields_ = _struct_fields(_MEMBERS)


def model_struct(model: DeviceModel) -> ModelStruct:
    """The model as the core takes it at run time."""

    def value_of(member: Member) -> Any:
        if isinstance(member, StructMember):
            return tuple(map(value_of, member.members))
        if isinstance(member, FlashMember):
            return model.tables[member.table]
        return member.value_of(model)

    return ModelStruct(*map(value_of, _MEMBERS))
