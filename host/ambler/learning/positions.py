"""Positions that move alike."""

ARM, LEG, TRUNK, CARRIED = "arm", "leg", "trunk", "carried"
# The first word found wins, so "upper arm" comes before "arm".
_SITES = {
    CARRIED: ("hand", "bag", "upper arm"),
    ARM: ("wrist", "arm"),
    TRUNK: ("chest", "waist", "belt", "neck", "torso"),
    LEG: ("pocket", "thigh", "leg"),
}


def site_of(position: str) -> str:
    """A position that is none of the four is a site of its own."""
    name = position.lower()
    return next((site for site, words in _SITES.items() if any(w in name for w in words)), name)
