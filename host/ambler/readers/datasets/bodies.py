"""The wearers' body measurements, as published with MotionSense and PAMAP2."""

from pathlib import Path

from ambler.readers.archive import Archive
from ambler.readers.datasets.dataset import not_as_published, read_numbers

MOTIONSENSE_MEASURES = ("weight", "height", "age", "sex")
PAMAP2_MEASURES: tuple[str, ...] = (
    *MOTIONSENSE_MEASURES,
    "resting heart rate",
    "highest heart rate",
    "handedness",
)
# PAMAP2 publishes these only as a PDF. They are in kilograms, centimetres, years and beats a
# minute. Sex is 1 for male, and handedness is 1 for right.
PAMAP2_BODIES: dict[str, tuple[float, ...]] = {
    "pamap2/101": (83, 182, 27, 1, 75, 193, 1),
    "pamap2/102": (78, 169, 25, 0, 74, 195, 1),
    "pamap2/103": (92, 187, 31, 1, 68, 189, 1),
    "pamap2/104": (95, 194, 24, 1, 58, 196, 1),
    "pamap2/105": (73, 180, 26, 1, 70, 194, 1),
    "pamap2/106": (69, 183, 26, 1, 60, 194, 1),
    "pamap2/107": (86, 173, 23, 1, 60, 197, 1),
    "pamap2/108": (87, 179, 32, 1, 66, 188, 0),
    "pamap2/109": (65, 168, 31, 1, 54, 189, 1),
}


def motionsense_bodies(path: Path) -> dict[str, tuple[float, ...]]:
    """Each wearer's MOTIONSENSE_MEASURES, from the copy of MotionSense at `path`."""
    with Archive(path) as archive:
        tables = archive.matching(r"data_subjects_info\.csv")
        if not tables:
            raise not_as_published(path, "data_subjects_info.csv is missing")
        rows = read_numbers(tables[0][1], 1 + len(MOTIONSENSE_MEASURES), ",", skip_rows=1)
    return {f"motionsense/{code:.0f}": tuple(measures) for code, *measures in rows.tolist()}
