"""The Uno, real or virtual: building its firmware, running it and talking to it."""
