"""Finds the other sensors that were worn together with an accelerometer."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from ambler.errors import InputError
from ambler.readers.options import ReadOptions
from ambler.readers.signals import evidence, scales
from ambler.readers.signals.channel import Channel, Triple
from ambler.readers.signals.columns import Role, split_file_name
from ambler.readers.signals.roles import columns_flag

SECOND_CHOICE = re.compile(
    r"uncal|filt|smooth|average|avg|lpf|\b[es]?ma_?x\b"
    r"|world|earth|global|high.?g|watch|headphone|wristmotion"
)
"""Matches the name of a sensor that is used only if there is no plainer one."""

_TURNS = ("roll", "pitch", "yaw")
_HINTS_AT_GYRO = re.compile(r"gyr|(roll|pitch|yaw)(rate|speed|vel)")
_MOST_CANDIDATES = 8  # Testing one means reading the start of the file again.


def named_companion(
    role: Role, accel: Channel, triples: list[Triple], options: ReadOptions, warnings: list[str]
) -> Channel | None:
    """The sensor of this kind that belongs with `accel`, or None. `warnings` is told why not."""

    def is_unwanted(triple: Triple) -> bool:
        return bool(options.sensor and options.sensor.lower() not in triple.name)

    def distance(triple: Triple) -> tuple[int, ...]:
        return (
            triple.table is not accel.table,
            -_likeness(triple, accel.triple),
            bool(_place_words(triple) - _place_words(accel.triple)),
            is_unwanted(triple),
            bool(SECOND_CHOICE.search(triple.name)),
        )

    found = [each for each in triples if each.role is role and each is not accel.triple]
    filled = [
        each for each in found if each.table.sample(each.columns[0]) or each.table.text.converted
    ]
    if not filled:
        return None
    triple = min(filled, key=distance)
    if is_unwanted(triple) and not triple.device:
        rivals = (each for each in triples if each.role is accel.triple.role)
        owner = max(rivals, key=lambda each: _likeness(triple, each))
        if _likeness(triple, owner) > _likeness(triple, accel.triple):
            warnings.append(
                f"the {role} in {triple.describe()} is left out, as it goes with {owner.describe()}"
            )
            return None
    try:
        channel = Channel(triple, options, like=accel)
    except InputError as problem:
        warnings.append(f"the {role} is left out: {str(problem).rstrip('.')}")
        return None
    if role is not Role.GYRO and not channel.survey.values.any():
        return None
    own, other = accel.survey.time, channel.survey.time
    if triple.table is not accel.table and (other.min() > own.max() or other.max() < own.min()):
        warnings.append(f"the {role} is left out, as its times do not meet the accelerometer's")
        return None
    return channel


def gyroscope_by_motion(
    accel: Channel, triples: list[Triple], options: ReadOptions, warnings: list[str]
) -> Channel | None:
    """Three columns that move as a gyroscope does, although their names do not say so, or None.

    Columns that might be one, but fail to prove it, are named in `warnings`.
    """
    doubtful = None
    for triple, is_likely in islice(_spare_triples(accel, triples), _MOST_CANDIDATES):
        with suppress(InputError):
            channel = Channel(replace(triple, role=Role.GYRO), options, like=accel)
            rates = scales.on_clock_of(accel, channel)
            if evidence.turns_gravity(rates, accel.survey.values, accel.period_s):
                return channel
            if is_likely and evidence.could_be_rates(rates, accel.survey.values):
                doubtful = doubtful or channel
    if doubtful:
        warnings.append(unproven(doubtful))
    return None


def unproven(channel: Channel) -> str:
    """The warning for columns that were thought to be a sensor, but do not move like it."""
    triple = channel.triple
    letter = "g" if triple.role is Role.GYRO else "m"
    roles = {letter + axis: column for axis, column in zip("xyz", triple.columns, strict=True)}
    return (
        f"{triple.describe()} are left out, as neither their names nor their motion show a "
        f"{triple.role}. If they are one, give {columns_flag(triple.table, roles)}"
    )


def _spare_triples(accel: Channel, triples: list[Triple]) -> Iterator[tuple[Triple, bool]]:
    """Each three columns of no known sensor, and whether their names leave a gyroscope likely."""
    table, meanings = accel.table, accel.triple.meanings
    for triple in triples:
        if triple.role is Role.AXIS and triple.table is table and triple is not accel.triple:
            yield triple, True
    if accel.triple.kind:
        return
    spare = {
        at
        for at, each in enumerate(meanings)
        if each.role is Role.OTHER and not each.axis and each.stem != "ignored"
        if at not in accel.timebase.numeric and table.is_numeric(at)
        if len(set(table.sample(at))) > 2
    }
    for first in sorted(spare):
        columns = tuple(range(first, first + 3))
        if spare.issuperset(columns):
            stems = {at: meanings[at].stem for at in columns}
            by_turn = tuple(at for turn in _TURNS for at in columns if turn in stems[at])
            if sorted(by_turn) == list(columns):
                columns = by_turn
            is_likely = all(_HINTS_AT_GYRO.search(stem) or not stem for stem in stems.values())
            triple = replace(accel.triple, columns=columns, stem="", unit=meanings[first].unit)
            yield triple, is_likely


def _place_words(triple: Triple) -> set[str]:
    """The words of a sensor's column name that may say where it was worn."""
    _, rest = split_file_name(re.sub(r"[(\[].*", "", triple.table.names[triple.columns[0]]))
    return {word for word in rest.split() if not re.fullmatch(r"[agmw]?x?|gy", word)}


def _likeness(one: Triple, other: Triple) -> int:
    return len(_place_words(one) & _place_words(other))
