"""Groups the positions of a sensor into sites: parts of the body that move alike."""

ARM, LEG, TRUNK, CARRIED = "arm", "leg", "trunk", "carried"
# The first word found wins, so "upper arm" comes before "arm".
_SITES = {
    CARRIED: ("hand", "bag", "backpack", "upper arm", "unknown"),
    ARM: ("wrist", "arm"),
    TRUNK: ("chest", "waist", "belt", "neck", "torso", "back"),
    LEG: ("pocket", "thigh", "leg"),
}


def site_of(position: str) -> str:
    """The site that a position belongs to. An unrecognised position is a site of its own."""
    name = position.lower()
    return next((site for site, words in _SITES.items() if any(w in name for w in words)), name)
