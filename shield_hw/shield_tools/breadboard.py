"""The breadboard builds: which modules there are, and what each of their pins is wired to."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Wire:
    pin: str  # as printed on the module
    to: str  # a signal of the pin table, a pin of the Uno's power header, or a rail
    series: str = ""  # a part in the wire
    shunt: tuple[str, str] | None = None  # a part from the module's pin to a rail, and that rail


@dataclass(frozen=True)
class Module:
    name: str
    kind: str
    wires: tuple[Wire, ...]
    # The module on its far side, each of whose wires names one of this module's pins.
    passes_to: "Module | None" = None


@dataclass(frozen=True)
class Build:
    """One breadboard build: the modules on each side of the Uno."""

    title: str
    left: tuple[Module, ...]  # beside the power and analog headers
    right: tuple[Module, ...] = ()  # beside the digital headers


def _sensor(*ends: str) -> Module:
    """The sensor module, with its VCC, GND, SCL and SDA wired to `ends`."""
    wires = (Wire(*pair) for pair in zip(("VCC", "GND", "SCL", "SDA"), ends, strict=True))
    return Module("Motion sensor", "GY-9250 or GY-521", tuple(wires))


_SHIFTER = Module(
    "Level shifter",
    "BSS138 type",
    (
        Wire("HV", "5 V rail"),
        Wire("GND", "GND rail"),
        Wire("HV1", "SENSOR_SCL"),
        Wire("HV2", "SENSOR_SDA"),
    ),
    passes_to=_sensor("LV", "GND", "LV1", "LV2"),
)
_REGULATOR = Module(
    "3.3 V regulator",
    "LD1117V33",
    (
        Wire("3 IN", "5 V rail", shunt=("10 µF", "GND rail")),
        Wire("2 OUT", "3.3 V rail", shunt=("10 µF", "GND rail")),
        Wire("1 GND", "GND rail"),
    ),
)
_RAILS = Module("Rails", "on the breadboard", (Wire("5 V rail", "5V"), Wire("GND rail", "GND")))
_CARD = Module(
    "microSD breakout",
    "with level shifter",
    (
        Wire("5V", "5 V rail"),
        Wire("GND", "GND rail"),
        Wire("CLK", "CARD_SCK"),
        Wire("DO", "CARD_MISO"),
        Wire("DI", "CARD_MOSI"),
        Wire("CS", "CARD_CS", shunt=("10 kΩ", "5 V rail")),
    ),
)
_LED = Module(
    "Status LED", "any colour", (Wire("long leg", "LED", "1 kΩ"), Wire("short leg", "GND rail"))
)
_BUTTON = Module(
    "Mark button", "normally open", (Wire("one side", "BUTTON"), Wire("other side", "GND rail"))
)
_CUE = Module(
    "Cue driver",
    "PN2222A and 1N5819",
    (
        Wire("base", "CUE", "1 kΩ", ("10 kΩ", "GND rail")),
        Wire("emitter", "GND rail"),
        Wire("diode's stripe", "3.3 V rail"),
    ),
    passes_to=Module(
        "Motor or buzzer", "3 V, up to 100 mA", (Wire("minus", "collector"), Wire("plus", "stripe"))
    ),
)
_WIFI = Module(
    "Wi-Fi module",
    "ESP-01 or ESP-01S",
    (
        Wire("EN (CH_PD)", "WIFI_ENABLE", "1 kΩ", ("2 kΩ", "GND rail")),
        Wire("RX", "WIFI_TX", "1 kΩ", ("2 kΩ", "GND rail")),
        Wire("TX", "WIFI_RX", shunt=("10 kΩ", "3.3 V rail")),
        Wire("RST", "3.3 V rail", "10 kΩ"),
        Wire("GPIO0", "3.3 V rail", "10 kΩ"),
        Wire("GPIO2", "3.3 V rail", "10 kΩ"),
        Wire("VCC", "3.3 V rail", shunt=("220 µF", "GND rail")),
        Wire("GND", "GND rail"),
    ),
)

BUILDS = {
    "sensor": Build("The sensor alone", (_sensor("3.3V", "GND", "SENSOR_SCL", "SENSOR_SDA"),)),
    "full": Build(
        "Everything", (_RAILS, _CUE, _SHIFTER, _REGULATOR), (_CARD, _LED, _BUTTON, _WIFI)
    ),
}
