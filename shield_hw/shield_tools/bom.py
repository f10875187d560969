"""The bill of materials, from the schematic's fields."""

import csv
import io
import re
from collections import defaultdict

from shield_tools.netlist import Netlist


def bill_of_materials(netlist: Netlist) -> str:
    """CSV with a row for each part number."""
    references = defaultdict(list)
    for reference in sorted(netlist.parts, key=_natural_order):
        references[netlist.parts[reference].fields["MPN"]].append(reference)

    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(["References", "Quantity", "Value", "Manufacturer", "MPN", "Description"])
    for number, group in references.items():
        part = netlist.parts[group[0]]
        maker, description = part.fields["Manufacturer"], part.fields["Description"]
        table.writerow([" ".join(group), len(group), part.value, maker, number, description])
    return text.getvalue()


def _natural_order(reference: str) -> list[str]:
    """A sort key that puts R2 before R10."""
    return [piece.zfill(4) if piece.isdigit() else piece for piece in re.split(r"(\d+)", reference)]
