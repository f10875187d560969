"""A device's topics, and the messages by which Home Assistant discovers them.

Topics and templates are made of fixed words and hexadecimal ids alone. Names that users chose occur
only as strings in the JSON of states and events.
"""

import json
from collections.abc import Collection
from typing import Any, NamedTuple

from ambler.listening.events import FALL_KINDS, LiveKind
from ambler.storage.store import LiveDevice

ROOT = "ambler"
STEPS_TODAY = "steps_today"
_DISCOVERY_PREFIX = "homeassistant"


class _Entity(NamedTuple):
    """One of a device's entities in Home Assistant. `key` is the last level of its topic."""

    component: str
    key: str
    kinds: tuple[LiveKind, ...]
    settings: dict[str, str]


_ENTITIES = (
    _Entity(
        "sensor",
        "activity",
        ("activity",),
        {"name": "Activity", "icon": "mdi:run", "value_template": "{{ value_json.name }}"},
    ),
    _Entity(
        "sensor",
        STEPS_TODAY,
        ("step",),
        {
            "name": "Steps today",
            "icon": "mdi:shoe-print",
            "unit_of_measurement": "steps",
            "state_class": "total_increasing",
        },
    ),
    _Entity("event", "fall", FALL_KINDS, {"name": "Fall", "icon": "mdi:alert"}),
    _Entity("event", "gesture", ("gesture",), {"name": "Gesture", "icon": "mdi:hand-wave"}),
    _Entity("event", "mark", ("mark",), {"name": "Mark", "device_class": "button"}),
)


def device_topic(device: str, key: str) -> str:
    return f"{ROOT}/{device}/{key}"


def availability_topic(status_topic: str, device: str) -> str:
    return f"{status_topic}/{device}"


def announcements(report: LiveDevice, kinds: Collection[str], status_topic: str) -> dict[str, str]:
    """The discovery message for each of a device's entities that these kinds feed, by its topic."""
    messages = {}
    for entity in _ENTITIES:
        fed_by = [kind for kind in entity.kinds if kind in kinds]
        if not fed_by or (entity.key == "mark" and report.phone):  # A phone has no button.
            continue
        unique_id = f"{ROOT}_{report.name}_{entity.key}"
        topic = device_topic(report.name, entity.key)
        config: dict[str, Any] = {
            **entity.settings,
            "unique_id": unique_id,
            "state_topic": topic,
            "qos": 1,
            # A connection has only one last will, so every device depends on the listener's status.
            "availability": [
                {"topic": status_topic},
                {"topic": availability_topic(status_topic, report.name)},
            ],
            "availability_mode": "all",
            "device": {
                "identifiers": [f"{ROOT}_{report.name}"],
                "name": f"Ambler {report.name}",
                "model": "Phone" if report.phone else "Shield",
            },
            "origin": {"name": "Ambler"},
        }
        if entity.component == "event":
            config["event_types"] = fed_by
        if entity.key == "activity":
            config["json_attributes_topic"] = topic
        messages[f"{_DISCOVERY_PREFIX}/{entity.component}/{unique_id}/config"] = json.dumps(config)
    return messages
