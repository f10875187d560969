"""The core on Arm, in QEMU. `pytest -s` shows its flash and RAM."""

from pathlib import Path

import numpy as np
import pytest

import ambler
from ambler.core.orientation import OrientationFilter
from ambler.core.tracker import Tracker
from ambler.device import tools
from ambler.device.library import write_library_folder
from ambler.frames import GYRO_COUNTS_PER_RAD_S
from ambler.signals.sampling import device_blocks
from support.models import hostile_windows, shipped
from support.needs import tool

HARNESS = Path(__file__).with_name("cortex_m")


@pytest.fixture(scope="module")
def recorded(datasets):
    """A whole HAPT recording, five of UMAFall's falls, then the worst that a sensor can give."""
    falls = [each for each in ambler.load("umafall") if "fall" in str(each.labels)][:5]
    blocks = [b for each in [ambler.load("hapt")[0], *falls] for b in device_blocks([each])]
    accel = np.vstack([*(block.accel_q12 for block in blocks), *hostile_windows()])
    gyro = np.resize(blocks[0].gyro * GYRO_COUNTS_PER_RAD_S, accel.shape)
    return np.hstack([accel, gyro, np.roll(accel, 1, axis=1) // 16 | 1]).astype("<i2")


def as_the_host_has_it(samples):
    accel = np.ascontiguousarray(samples[:, :3])
    pieces = [row.tobytes() for row in OrientationFilter().update(*np.hsplit(samples, 3))]
    windows, events, _ = Tracker(shipped()).push(accel)
    assert {0, 1} <= set(events["kind"])  # steps and falls
    for sample, kind, age in events.tolist():
        pieces[sample] += bytes([kind, age])
    for sample, features, *answer in zip(
        windows.last_sample, windows.features, windows.activity, windows.confidence, strict=True
    ):
        pieces[sample] += features.tobytes() + bytes(answer)
    return b"".join(pieces)


@pytest.mark.parametrize(("cpu", "board"), [("cortex-m0", "microbit"), ("cortex-m4", "mps2-an386")])
def test_it_gives_the_hosts_bits(cpu, board, recorded, tmp_path):
    source = write_library_folder(shipped(), tmp_path / "Ambler") / "src"
    flags = f"-mcpu={cpu} -mthumb -std=c99 -Os -Wall -Wextra -Werror -ffunction-sections"
    linking = "-nostartfiles --specs=nano.specs -fdata-sections -Wl,--gc-sections"
    files = HARNESS / "main.c", *source.glob("*.c"), "-T", HARNESS / "memory.ld", f"-I{source}"
    elf = tmp_path / "core.elf"
    tools.run(tool("arm-none-eabi-gcc"), *flags.split(), *linking.split(), *files, "-o", elf)
    (tmp_path / "in").write_bytes(recorded.tobytes())

    machine = "-machine", board, "-display", "none", "-nic", "none", "-semihosting"
    tools.run(tool("qemu-system-arm"), *machine, "-kernel", elf, cwd=tmp_path, timeout_s=300)

    written = (tmp_path / "out").read_bytes()
    assert written[:-4] == as_the_host_has_it(recorded)
    flash, _, static = map(int, tools.run(tool("arm-none-eabi-size"), elf).split()[6:9])
    stack = int.from_bytes(written[-4:], "little")
    print(f"{cpu}: {len(recorded)} samples, {flash} B of flash, {static} + {stack} B of RAM")
    assert flash < 24_000 and static + stack < 2_000
