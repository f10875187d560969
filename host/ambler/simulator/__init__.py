"""The virtual shield: the real firmware on a simulated Uno, with models of its parts."""
