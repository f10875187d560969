"""Labels for what happens in a real day but is no class of its own. Only training uses them.

Each stands for the classes that a wearer would accept at such a time. A model is free to choose
among those, and learns to avoid all the others.
"""

SHUFFLING = "loose:shuffling"
COASTING = "loose:coasting"
RIDING = "loose:riding"  # in a vehicle, seated or not
DRIVING = "loose:driving"  # seated in a vehicle

LOOSE_LABELS = {
    SHUFFLING: ("standing", "walking"),
    COASTING: ("biking",),
    RIDING: ("sitting", "standing"),
    DRIVING: ("sitting",),
}
