"""Draws a breadboard build as SVG, with each wire ending where the pin table says."""

from collections.abc import Mapping
from html import escape
from itertools import cycle

from shield_tools.breadboard import Build, Module, Wire

# The Uno from above with its USB socket at the top, so that the pins are in their real order.
_LEFT, _RIGHT = -1, 1
_POWER_PINS = ("IOREF", "RESET", "3.3V", "5V", "GND", "GND", "VIN")
_HEADERS = {
    _LEFT: [*[""] * 4, *_POWER_PINS, "", *(f"A{number}" for number in range(6))],
    _RIGHT: ["SCL", "SDA", "AREF", "GND", *(f"D{number}" for number in range(13, -1, -1))],
}
_POWER_COLOURS = {
    "5V": "#d62728",
    "5 V rail": "#d62728",
    "3.3V": "#d96c00",
    "3.3 V rail": "#d96c00",
    "GND": "#222222",
    "GND rail": "#222222",
}
_SIGNAL_COLOURS = ("#1f6fd0", "#1a9641", "#8e44ad", "#0097a7", "#9a7d0a", "#d81b80")

# These sizes are in pixels. Distances run outward from the Uno's centre line, on either side.
_ROW = 24
_FIRST_PIN_Y = 130
_UNO_EDGE, _FIRST_LANE, _LANE_PITCH = 110, 128, 11
_MODULE_GAP, _MODULE_WIDTH, _FAR_GAP = 300, 150, 110


def wiring_diagram(build: Build, pin_table: Mapping[str, str]) -> str:
    sheet = _Sheet(pin_table)
    sheet.uno()
    # Modules' pins lie halfway between the Uno's, so that no two wires share a line.
    top = _FIRST_PIN_Y + _ROW // 2
    left, left_bottom = sheet.column(build.left, _LEFT, top + 7 * _ROW)
    right, right_bottom = sheet.column(build.right, _RIGHT, top)
    width, height = left + right, max(left_bottom, right_bottom, _FIRST_PIN_Y + 19 * _ROW)
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{-left} 40 {width} {height - 40}"'
            f' width="{width}" font-family="sans-serif" font-size="13">',
            f"<title>{escape(build.title)}</title>",
            f'<rect x="{-left}" width="{width}" height="{height}" fill="white"/>',
            *sheet.wires,
            *sheet.shapes,
            "</svg>\n",
        ]
    )


class _Sheet:
    """Collects the SVG elements of one diagram. `side` is always _LEFT or _RIGHT."""

    def __init__(self, pin_table: Mapping[str, str]) -> None:
        self.pin_table = pin_table
        self.wires: list[str] = []  # beneath the shapes
        self.shapes: list[str] = []
        self.colours = cycle(_SIGNAL_COLOURS)

    def uno(self) -> None:
        self.box(-_UNO_EDGE, _UNO_EDGE, _FIRST_PIN_Y - 50, 20 * _ROW, "#00707a")
        self.box(10, 70, _FIRST_PIN_Y - 74, 56, "#c4c8cc")
        self.text(40, _FIRST_PIN_Y - 46, "USB")
        self.text(-42, _FIRST_PIN_Y - 26, "Arduino Uno", "white", bold=True)
        for side, names in _HEADERS.items():
            for row, name in enumerate(names):
                if name:
                    self.pin(side * _UNO_EDGE, _FIRST_PIN_Y + row * _ROW, name, -side, "white")

    def column(self, modules: tuple[Module, ...], side: int, top: int) -> tuple[int, int]:
        """Draws modules one below another; returns how far out and how far down they reach."""
        # The gap is halved unless a rail has to be drawn in it.
        plain = all(self.uno_pin(wire) for module in modules for wire in module.wires)
        edge = _UNO_EDGE + _MODULE_GAP // (2 if plain else 1)
        reach, y = _UNO_EDGE, top
        to_uno = []
        for module in modules:
            rows = self.module(module, side, edge, y)
            reach = max(reach, edge + _MODULE_WIDTH)
            for wire, row_y in zip(module.wires, rows, strict=True):
                colour = _POWER_COLOURS.get(wire.to) or next(self.colours)
                self.fittings(wire, side, edge, row_y, colour)
                if pin := self.uno_pin(wire):
                    pin_y = _FIRST_PIN_Y + _HEADERS[side].index(pin) * _ROW
                    to_uno.append((pin_y, row_y, colour, f"{pin} to {module.name} {wire.pin}"))
            if module.passes_to:
                reach = self.far_module(module.passes_to, side, edge + _MODULE_WIDTH, y)
            y = rows[-1] + (5 if module.wires[-1].shunt else 4) * _ROW
        # Wires cross least when the one ahead in their direction, up or down, turns first.
        to_uno.sort(key=lambda wire: wire[0] if wire[1] < wire[0] else -wire[0])
        for lane, (pin_y, row_y, colour, title) in enumerate(to_uno):
            turn = side * (_FIRST_LANE + lane * _LANE_PITCH)
            self.line(f"M{side * _UNO_EDGE} {pin_y}H{turn}V{row_y}H{side * edge}", colour, title)
        return reach + _ROW, y - 2 * _ROW

    def uno_pin(self, wire: Wire) -> str | None:
        """The Uno's pin at which a wire ends, or None if it ends at a rail."""
        if wire.to.endswith(" rail"):
            return None
        return wire.to if wire.to in _POWER_COLOURS else self.pin_table[wire.to]

    def module(self, module: Module, side: int, edge: int, y: int) -> list[int]:
        """Draws a module, and returns the y of each of its pins."""
        top, rows = y - 54, []
        for wire in module.wires:
            rows.append(y)
            y += _ROW * (2 if wire.shunt else 1)
        self.box(side * edge, side * (edge + _MODULE_WIDTH), top, rows[-1] + 16 - top, "#e8eef6")
        middle = side * (edge + _MODULE_WIDTH // 2)
        self.text(middle, top + 15, module.name, bold=True)
        self.text(middle, top + 32, module.kind, "#555555")
        for wire, row_y in zip(module.wires, rows, strict=True):
            self.pin(side * edge, row_y, wire.pin, side)
        return rows

    def far_module(self, module: Module, side: int, start: int, y: int) -> int:
        """Draws a module wired to another's far side, and returns how far out it reaches."""
        edge = start + _FAR_GAP
        for wire, row_y in zip(module.wires, self.module(module, side, edge, y), strict=True):
            rail = "3.3 V rail" if wire.pin == "VCC" else None
            colour = _POWER_COLOURS.get(rail or wire.to) or next(self.colours)
            self.pin(side * start, row_y, wire.to, -side)
            self.line(f"M{side * start} {row_y}H{side * edge}", colour)
            if rail:
                self.rail(side * (start + _FAR_GAP // 2), row_y, rail)
        return edge + _MODULE_WIDTH

    def fittings(self, wire: Wire, side: int, edge: int, y: int, colour: str) -> None:
        """Draws a wire's parts and rails, in the gap beside its module."""
        part_x, rail_x, branch_x = (side * (edge - gap) for gap in (58, 130, 18))
        if not self.uno_pin(wire):
            self.line(f"M{side * edge} {y}H{rail_x}", colour)
            self.rail(rail_x, y, wire.to)
        if wire.series:
            self.part(part_x, y, wire.series)
        if wire.shunt:
            value, rail = wire.shunt
            self.line(f"M{branch_x} {y}v{_ROW}H{rail_x}", colour)
            self.shapes.append(f'<circle cx="{branch_x}" cy="{y}" r="5" fill="{colour}"/>')
            self.part(part_x, y + _ROW, value)
            self.rail(rail_x, y + _ROW, rail)

    def part(self, x: int, y: int, value: str) -> None:
        self.box(x - 27, x + 27, y - 9, 18, "#f3e3c3")
        self.text(x, y, value)

    def rail(self, x: int, y: int, name: str) -> None:
        self.box(x - 35, x + 35, y - 9, 18, _POWER_COLOURS[name])
        self.text(x, y, name, "white")

    def pin(self, x: int, y: int, name: str, inward: int, ink: str = "black") -> None:
        self.box(x - 5, x + 5, y - 5, 10, "#d9b85c")
        self.text(x + 11 * inward, y, name, ink, anchor="start" if inward > 0 else "end")

    def box(self, x0: int, x1: int, y: int, height: int, fill: str) -> None:
        self.shapes.append(
            f'<rect x="{min(x0, x1)}" y="{y}" width="{abs(x1 - x0)}" height="{height}" rx="4"'
            f' fill="{fill}" stroke="#444444"/>'
        )

    def text(
        self,
        x: int,
        y: int,
        words: str,
        ink: str = "black",
        anchor: str = "middle",
        bold: bool = False,
    ) -> None:
        weight = ' font-weight="bold"' if bold else ""
        self.shapes.append(
            f'<text x="{x}" y="{y + 5}" fill="{ink}" text-anchor="{anchor}"{weight}>'
            f"{escape(words)}</text>"
        )

    def line(self, path: str, colour: str, title: str = "") -> None:
        # The white edge makes a crossing look unlike a joint.
        tip = f"<title>{escape(title)}</title>" if title else ""
        self.wires.append(
            f'<g fill="none" stroke-linejoin="round">{tip}'
            f'<path d="{path}" stroke="white" stroke-width="8"/>'
            f'<path d="{path}" stroke="{colour}" stroke-width="3"/></g>'
        )
