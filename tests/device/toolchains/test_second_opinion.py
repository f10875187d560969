import os
import subprocess
from pathlib import Path

import numpy as np

from ambler.device import installed, tools
from ambler.frames import Activity, Tally, decode
from ambler.simulator.motion import motion_rows
from ambler.simulator.shield import Shield
from support.device import configured, counts, of_kind, shipped_image
from support.models import to_q12
from support.motions import walk_and_jog
from support.needs import tool
from support.toolchains import in_environment

SECONDS = 8


def test_avr8js_sends_the_same_frames_as_simavr(tmp_path):
    image, eeprom = shipped_image(), configured({})
    accel = to_q12(walk_and_jog().accel[: SECONDS * 50])
    gyro = np.random.default_rng(0).integers(-2000, 2000, accel.shape)
    with Shield(image.hex, eeprom=eeprom, sensor_id=0x68) as shield:
        shield.play(motion_rows(accel / 4096, gyro / 16.4))
        ours = decode(shield.run(SECONDS + 0.6))

    files = [tmp_path / name for name in ("flash", "eeprom", "records")]
    tools.run(installed.avr_tool("avr-objcopy"), "-I", "ihex", "-O", "binary", image.hex, files[0])
    files[1].write_bytes(eeprom)
    files[2].write_bytes(np.hstack([accel, gyro]).astype(">i2").tobytes())
    modules = {"NODE_PATH": str(in_environment("avr8js/node_modules"))}
    command = [tool("node"), Path(__file__).with_name("avr8js_shield.js"), *files]
    theirs = decode(subprocess.check_output(command, env=os.environ | modules))

    assert len(counts(theirs)) == SECONDS * 50
    assert len(of_kind(Activity, theirs)) == SECONDS - 1
    assert any(tally.events for tally in of_kind(Tally, theirs))
    assert theirs == ours
