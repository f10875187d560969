"""Cuts the power of the real image at seeded moments, and checks the virtual card after each.

python tests/support/power_cuts.py [--cuts 10000] [--seed 0]
"""

import argparse
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from ambler.device.project import image_for
from ambler.frames import RATE_HZ, Samples, decode, read_frames
from ambler.model import find_model
from ambler.signals.synthetic import synthetic_recording
from ambler.simulator.card_image import copy_log, fat_tool, make_card_image
from ambler.simulator.motion import motion_rows
from ambler.simulator.shield import Shield

CUTS_A_CARD = 200
FIRST_SAMPLE_S, MOST_LOST_S = 0.5, 1


def cut_power(folder, cuts, seed):
    """Makes a series of cuts on one card. Returns the most seconds that a cut cost."""
    card, image = make_card_image(folder / "card.img", 1_000_000), image_for(find_model("shipped"))
    chance, eeprom, runs = random.Random(seed), b"", []
    motion = motion_rows(synthetic_recording(1, 3).accel)
    for number in range(cuts):
        seconds, busy_ms = chance.uniform(0, 2.5), chance.choice([2, 100, 250])
        with Shield(image.hex, card=card, eeprom=eeprom, card_busy_ms=busy_ms) as shield:
            shield.play(motion)
            runs.append((seconds, decode(shield.run(seconds))))
            eeprom = shield.eeprom()
        check = subprocess.run([fat_tool("fsck.fat"), "-n", card], capture_output=True, check=True)
        assert len(check.stdout.splitlines()) == 2, (seed, number, check.stdout)  # Only a summary.
    kept = list(read_frames(copy_log(card, folder / "card.log")))
    sessions = [frames[0].session for _, frames in runs if frames]
    assert len(set(sessions)) == len(sessions), seed
    lost_s = []
    for number, (seconds, frames) in enumerate(runs):
        own = [frame for frame in kept if frames and frame.session == frames[0].session]
        assert own == frames[: len(own)], (seed, number)
        samples = sum(len(frame) for frame in own if isinstance(frame, Samples))
        lost_s.append(seconds - FIRST_SAMPLE_S - samples / RATE_HZ)
        assert lost_s[-1] <= MOST_LOST_S, (seed, number, lost_s[-1])
    return max(lost_s)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cuts", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=0, help="of the first card; each adds one")
    args = parser.parse_args()
    worst_s = 0
    for seed, done in enumerate(range(0, args.cuts, CUTS_A_CARD), args.seed):
        with tempfile.TemporaryDirectory() as folder:
            cuts = min(CUTS_A_CARD, args.cuts - done)
            worst_s = max(worst_s, cut_power(Path(folder), cuts, seed))
        print(f"{done + cuts:,} cuts left the card clean; the worst cost {worst_s:.2f} s.")
        sys.stdout.flush()


if __name__ == "__main__":
    main()
