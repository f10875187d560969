"""Fits the step counter's network. Run as a module, it prints `ambler_step_network.h`."""
