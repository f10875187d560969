"""Asks KiCad's schematic editor, which KiAuto drives on a virtual screen."""

import re
import shutil
import sysconfig
import tempfile
from pathlib import Path

from shield_tools.netlist import Netlist, parse_netlist
from shield_tools.programs import KICAD_PYTHON, run

# KiAuto's time limits assume an idle machine.
_PATIENCE = ("--wait_start", "300", "--time_out_scale", "10")


def electrical_violations(project: Path) -> list[str]:
    """Every error and warning of KiCad's ERC."""
    report = _ask_editor(project, "erc", "run_erc").decode()
    return re.findall(r"^\[.*(?:\n .*)*", report, re.MULTILINE)


def read_netlist(project: Path) -> Netlist:
    return parse_netlist(_ask_editor(project, "net", "netlist").decode())


def schematic_pdf(project: Path) -> bytes:
    pdf = _ask_editor(project, "pdf", "export", "--file_format", "pdf")
    # Without the time, equal drawings are equal files. Blanks keep the PDF's offsets valid.
    return re.sub(rb"/CreationDate \(.*?\)", lambda date: b" " * len(date[0]), pdf)


def _ask_editor(project: Path, suffix: str, *request: str) -> bytes:
    """Runs a KiAuto command on a copy of the project, and returns the file that it writes."""
    with tempfile.TemporaryDirectory() as scratch:
        # The editor rewrites the project that it opens.
        copy = shutil.copytree(project, Path(scratch, "project"))
        answer = Path(scratch, f"ambler.{suffix}")
        run(
            KICAD_PYTHON,
            Path(sysconfig.get_path("scripts"), "eeschema_do"),
            *_PATIENCE,
            *request,
            copy / "ambler.kicad_sch",
            scratch,
            makes=answer,
            environment={"PYTHONPATH": sysconfig.get_path("purelib")},
        )
        return answer.read_bytes()
