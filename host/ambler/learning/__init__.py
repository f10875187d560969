"""Trains models and measures how right they are."""
