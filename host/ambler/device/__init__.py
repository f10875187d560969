"""The real Uno: building its firmware, flashing it and talking to it."""
