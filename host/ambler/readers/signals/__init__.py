"""Turns columns into motion: roles, clocks, units and the merging of sensors."""
