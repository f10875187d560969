"""The sensors that the firmware has a driver for."""

from dataclasses import dataclass

from ambler.errors import InputError


@dataclass(frozen=True)
class Chip:
    """identities: what WHO_AM_I may hold. The virtual shield gets the first, at `address`.

    resampled: it cannot run at 50 Hz, so the firmware sends samples that lie between its own.
    """

    name: str
    identities: tuple[int, ...]
    address: int
    resampled: bool = True

    @property
    def parts(self) -> dict[str, int]:
        """As for `Shield.set`."""
        return {"sensor_id": self.identities[0], "sensor_address": self.address}


DEFAULT_CHIP = "mpu9250"
CHIPS = (
    Chip(DEFAULT_CHIP, (0x71, 0x73, 0x70, 0x68, 0x75, 0x78, 0x98), 0x68, resampled=False),
    Chip("lsm6dsox", (0x6C,), 0x6A),
    Chip("lsm6ds3", (0x6A, 0x69), 0x6A),
    Chip("icm20948", (0xEA,), 0x69),
)


def chip_named(name: str) -> Chip:
    """Also takes a name as it is printed on the module, such as ICM-20948 or MPU-6050."""
    plain = name.lower().replace("-", "").removesuffix("trc")
    for chip in CHIPS:
        if chip.name == (DEFAULT_CHIP if plain in ("mpu6050", "mpu6500", "mpu9255") else plain):
            return chip
    known = ", ".join(chip.name for chip in CHIPS)
    raise InputError(f"sensor chip {name!r}: expected one of {known}.")


def chip_answering(identity: int, address: int) -> Chip | None:
    """Each chip has two addresses, which differ in the lowest bit."""
    fitting = (c for c in CHIPS if identity in c.identities and address | 1 == c.address | 1)
    return next(fitting, None)
