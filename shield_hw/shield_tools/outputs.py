"""Checks the design, then makes every file of outputs/."""

import io
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from shield_tools.agreement import board_faults, schematic_faults
from shield_tools.board import Board, read_board
from shield_tools.bom import bill_of_materials
from shield_tools.breadboard import BUILDS
from shield_tools.netlist import Netlist
from shield_tools.picture import board_picture
from shield_tools.pin_table import read_pin_table
from shield_tools.schematic import electrical_violations, read_netlist, schematic_pdf
from shield_tools.wiring_diagram import wiring_diagram

PROJECT = Path(__file__).parents[1] / "kicad"
OUTPUTS = Path(__file__).parents[1] / "outputs"


@dataclass(frozen=True)
class Design:
    project: Path
    pin_table: dict[str, str]
    netlist: Netlist
    board: Board


def read_design(project: Path = PROJECT) -> Design:
    return Design(project, read_pin_table(), read_netlist(project), read_board(project))


def faults(design: Design) -> list[str]:
    return [
        *electrical_violations(design.project),
        *design.board.violations,
        *schematic_faults(design.netlist, design.pin_table),
        *board_faults(design.netlist, design.board),
    ]


def make_outputs(design: Design) -> dict[str, bytes]:
    """Makes each output file, by name. The same design always gives the same bytes."""
    return {
        "schematic.pdf": schematic_pdf(design.project),
        "bom.csv": bill_of_materials(design.netlist).encode(),
        "gerbers.zip": _zipped(design.board.gerbers),
        "board.png": board_picture(design.board.gerbers),
        **{
            f"breadboard-{name}.svg": wiring_diagram(build, design.pin_table).encode()
            for name, build in BUILDS.items()
        },
    }


def _zipped(files: Mapping[str, str]) -> bytes:
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as writer:
        for name, text in files.items():
            # A ZipInfo of its own carries a fixed date.
            writer.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return archive.getvalue()
