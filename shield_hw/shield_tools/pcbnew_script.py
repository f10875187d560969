"""Runs in KiCad's Python: writes the DRC report, Gerber files and parts of BOARD into FOLDER."""

import json
import sys
from pathlib import Path
from typing import Any

import pcbnew

LAYERS = (
    "F_Cu",
    "B_Cu",
    "F_Mask",
    "B_Mask",
    "F_SilkS",
    "B_SilkS",
    "F_Paste",
    "B_Paste",
    "Edge_Cuts",
)


def plot(board: Any, folder: Path) -> None:
    plotter = pcbnew.PLOT_CONTROLLER(board)
    options = plotter.GetPlotOptions()
    options.SetOutputDirectory(str(folder))
    options.SetUseAuxOrigin(True)
    options.SetExcludeEdgeLayer(True)
    options.SetUseGerberProtelExtensions(True)
    options.SetSubtractMaskFromSilk(True)
    # Left at its default, this puts a dot for every hole on the silkscreen.
    options.SetDrillMarksType(pcbnew.PCB_PLOT_PARAMS.NO_DRILL_SHAPE)
    # Some board houses' software still misreads aperture macros.
    options.SetDisableGerberMacros(True)
    for layer in LAYERS:
        plotter.SetLayer(getattr(pcbnew, layer))
        plotter.OpenPlotfile(layer, pcbnew.PLOT_FORMAT_GERBER, layer)
        plotter.PlotLayer()
    plotter.ClosePlot()

    drills = pcbnew.EXCELLON_WRITER(board)
    drills.SetFormat(True)  # millimetres
    drills.SetOptions(False, False, board.GetDesignSettings().GetAuxOrigin(), False)
    drills.CreateDrillandMapFilesSet(str(folder), True, False)


def describe(board: Any) -> dict[str, Any]:
    return {
        part.GetReference(): {
            "value": part.GetValue(),
            "footprint": part.GetFPID().GetUniStringLibId(),
            "pads": [
                [pad.GetNumber(), pad.GetNetname(), *pcbnew.ToMM(pad.GetPosition())]
                for pad in part.Pads()
                if pad.GetNumber()
            ],
        }
        for part in board.GetFootprints()
    }


def main(board_file: str, folder: Path) -> None:
    board = pcbnew.LoadBoard(board_file)
    # The pours are not refilled, so the copper that is checked is the copper that is plotted.
    pcbnew.WriteDRCReport(board, str(folder / "drc.txt"), pcbnew.EDA_UNITS_MILLIMETRES, True)
    plot(board, folder / "gerbers")
    (folder / "parts.json").write_text(json.dumps(describe(board)))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
