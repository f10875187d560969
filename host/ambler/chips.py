"""The sensors that the firmware has a driver for."""

from dataclasses import dataclass

from ambler.errors import InputError


@dataclass(frozen=True)
class Chip:
    """A driver in the firmware, and the chips that it serves.

    name: what `--sensor-chip` takes. In capitals, it ends an AMBLER_CHIP_ macro of `parts.h`.
    identities: each chip's printed name, by the value of its WHO_AM_I register.
    address: one of the chip's two I2C addresses.
    resampled: the chip cannot run at 50 Hz, so the firmware interpolates between its samples.
    """

    name: str
    identities: dict[int, str]
    address: int
    resampled: bool = True

    @property
    def parts(self) -> dict[str, int]:
        """The settings of `Shield.set` that put the first of the chips on the virtual shield."""
        return {"sensor_id": next(iter(self.identities)), "sensor_address": self.address}


_MPUS = {0x71: "MPU-9250", 0x73: "MPU-9255", 0x70: "MPU-6500", 0x68: "MPU-6050"}
_CLONES = {identity: f"MPU clone (WHO_AM_I {identity:#04x})" for identity in (0x75, 0x78, 0x98)}

DEFAULT_CHIP = "mpu9250"
CHIPS = (
    Chip(DEFAULT_CHIP, _MPUS | _CLONES, 0x68, resampled=False),
    Chip("lsm6dsox", {0x6C: "LSM6DSOX"}, 0x6A),
    Chip("lsm6ds3", {0x6A: "LSM6DS3TR-C", 0x69: "LSM6DS3"}, 0x6A),
    Chip("icm20948", {0xEA: "ICM-20948"}, 0x69),
)
SENSOR_NAMES = {identity: name for chip in CHIPS for identity, name in chip.identities.items()}
"""Each chip's printed name, by the value of its WHO_AM_I register."""


def chip_named(name: str) -> Chip:
    """Finds a driver by its own name, or by one printed on a module, such as MPU-6050."""
    for chip in CHIPS:
        if _plain(name) in map(_plain, (chip.name, *chip.identities.values())):
            return chip
    known = ", ".join(chip.name for chip in CHIPS)
    raise InputError(f"sensor chip {name!r}: expected one of {known}.")


def chip_answering(identity: int, address: int) -> Chip | None:
    """The driver for a chip with this WHO_AM_I at this I2C address, or None if there is none."""
    for chip in CHIPS:
        # Each chip has two addresses, which differ in the lowest bit.
        if identity in chip.identities and address | 1 == chip.address | 1:
            return chip
    return None


def _plain(name: str) -> str:
    return name.lower().replace("-", "")
