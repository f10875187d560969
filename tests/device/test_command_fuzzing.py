"""Fuzzes the firmware's command parser. Set AMBLER_FUZZ_RUNS for a longer run."""

import os
import subprocess
from pathlib import Path

from ambler import locations
from support.needs import tool


def test_no_input_makes_the_command_parser_stray_or_miss_a_command(tmp_path):
    core = locations.firmware_project() / "firmware/lib/core"
    sources = Path(__file__).with_name("fuzz_command.c"), core / "ambler_command.c"
    flags = "-O1", "-g", "-fsanitize=fuzzer,address,undefined", "-fno-sanitize-recover=all"
    fuzzer = tmp_path / "fuzzer"
    compile_ = [tool("clang"), *flags, f"-I{core}", *sources, core / "ambler_frame.c", "-o", fuzzer]
    subprocess.run(compile_, check=True)
    runs = os.environ.get("AMBLER_FUZZ_RUNS", "30000")
    options = "-seed=1", f"-runs={runs}", "-max_len=120", "-len_control=0", "-detect_leaks=0"
    done = subprocess.run([fuzzer, *options], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    assert f"Done {runs} runs" in done.stderr
