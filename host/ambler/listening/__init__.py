"""Tells other programs what the workspace's devices report, as it happens."""
