"""Fits the constants of looking ahead: the costs of change, and how an arm's gait is told."""
