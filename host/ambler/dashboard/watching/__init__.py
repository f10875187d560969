"""What is happening now: devices that a logger is hearing, and recordings played as if live."""
