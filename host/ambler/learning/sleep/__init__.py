"""Fits the regression that tells sleep from waking."""
