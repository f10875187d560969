"""A picture of both sides, drawn from the Gerber files so that it shows what will be made."""

import io
import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from PIL import Image, ImageChops, ImageOps
from scipy import ndimage

from shield_tools.programs import run

# The part of the Uno's outline that is drawn, from its lower left corner.
_ORIGIN_INCH = "0.42x-0.07"
_WINDOW_INCH = "2.35x2.24"
_DOTS_PER_INCH = 800
_REDUCTION = 2

_PAPER, _LAMINATE, _COVERED_COPPER = "#ffffff", "#0d4a2b", "#1c7345"
_BARE_COPPER, _SILKSCREEN = "#d9b85c", "#f4f4f0"


def board_picture(gerbers: Mapping[str, str]) -> bytes:
    """A PNG with the top on the left, and the bottom, as seen from below, on the right."""
    outline = _render(gerbers, "Edge_Cuts")
    outside = Image.fromarray(~ndimage.binary_fill_holes(np.asarray(outline))).convert("L")
    holes = ImageChops.lighter(_render(gerbers, "PTH"), _render(gerbers, "NPTH"))

    def side(letter: str) -> Image.Image:
        image = Image.new("RGB", outline.size, _LAMINATE)
        image.paste(_COVERED_COPPER, mask=_render(gerbers, f"{letter}_Cu"))
        bare = _render(gerbers, f"{letter}_Mask")
        image.paste(_BARE_COPPER, mask=bare)
        image.paste(_LAMINATE, mask=holes)
        image.paste(_SILKSCREEN, mask=_render(gerbers, f"{letter}_SilkS"))
        image.paste(_PAPER, mask=ImageChops.lighter(outside, ImageChops.darker(holes, bare)))
        return image.reduce(_REDUCTION)

    top, bottom = side("F"), ImageOps.mirror(side("B"))
    both = Image.new("RGB", (2 * top.width, top.height))
    both.paste(top)
    both.paste(bottom, (top.width, 0))
    png = io.BytesIO()
    both.quantize(32, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(png, "PNG")
    return png.getvalue()


def _render(gerbers: Mapping[str, str], layer: str) -> Image.Image:
    """Draws one Gerber layer, in white on black."""
    [name] = [name for name in gerbers if Path(name).stem == f"ambler-{layer}"]
    with tempfile.TemporaryDirectory() as scratch:
        source, png = Path(scratch, name), Path(scratch, "layer.png")
        source.write_text(gerbers[name])
        view = [f"--origin={_ORIGIN_INCH}", f"--window_inch={_WINDOW_INCH}", "--border=0"]
        look = [f"--dpi={_DOTS_PER_INCH}", "--background=#000000", "--foreground=#ffffffff"]
        run("gerbv", "--export=png", f"--output={png}", *view, *look, source, makes=png)
        return Image.open(png).convert("L")
