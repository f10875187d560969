"""Wrote the fixtures beside it, with the Ambler of commit 59f5f04. See README.md."""

import gzip
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import ambler
from ambler.device import settings
from ambler.device.corrections import Calibration, Correction
from ambler.device.project import image_for
from ambler.simulator.card_image import copy_log, make_card_image
from ambler.simulator.motion import motion_rows
from ambler.simulator.shield import Shield

HERE = Path(__file__).resolve().parent
MODEL = HERE / "models" / "model-1-default.json"
START_UTC = "2024-03-01T12:00:00Z"


def numbered_walk():
    """Each sample's turn about x, in counts, is its own number."""
    accel = ambler.synthetic_recording(0).accel[:1000]
    gyro = np.column_stack([np.arange(1000) / 16.4, np.full((1000, 2), (-20, 30))])
    return motion_rows(accel, gyro, (15, 30, -45))


def write_device_files(scratch):
    firmware = image_for(ambler.Model.load(MODEL)).hex
    card = make_card_image(scratch / "card.img", 1_000_000)
    with Shield(firmware, seed=1, card=card) as shield:
        shield.play(numbered_walk())
        capture = shield.run(1)
        shield.set(button_down=True)
        capture += shield.run(0.2)
        shield.set(button_down=False)
        capture += shield.run(2.8)
        shield.reset()
        capture += shield.run(3)
        offsets = Correction(np.array([100.0, -50, 25])), Correction(np.array([4.0, 0, 0]))
        shield.edit_eeprom(
            settings.CALIBRATION.holding(Calibration(*offsets).to_bytes())
            | settings.network("Café net", "not-a-secret")
            | settings.destination("192.0.2.7:5005")
        )
        (HERE / "device/eeprom.bin").write_bytes(shield.eeprom())
    (HERE / "device/capture.bin").write_bytes(capture)
    pack(copy_log(card, scratch / "AMBLER.LOG"), HERE / "device")
    shutil.copy(ambler.export(MODEL, scratch / "project").header, HERE / "device")


def write_store(scratch):
    def host(*arguments):
        command = [sys.executable, "-m", "ambler", "--workspace", scratch / "own", *arguments]
        subprocess.run(command, check=True)

    time = np.r_[0:150, 200:300] / 50
    rows = np.column_stack([time, time / 100, np.cos(11 * time) / 4, 1 + np.sin(11 * time) / 3])
    table = scratch / "walk.csv"
    np.savetxt(table, rows, "%.4f", ",", header="time (s),ax (g),ay (g),az (g)", comments="")
    host("import", HERE / "device/capture.bin", "--model", MODEL)
    host("import", table, "--wearer", "Zoë", "--position", "pocket", "--start", START_UTC)
    host("label", "walk", "0.5", "2.5", "walking")
    host("devices", "--accept", "0000abcd")
    pack(scratch / "own/store.sqlite", HERE / "workspace")


def pack(file, folder):
    (folder / f"{file.name}.gz").write_bytes(gzip.compress(file.read_bytes(), mtime=0))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        write_device_files(Path(folder))
        write_store(Path(folder))
