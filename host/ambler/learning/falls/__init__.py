"""Fits the fall detector's network. Run as a module, it prints `ambler_fall_network.h`."""
