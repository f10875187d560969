"""Rewrites what annotation tools export as plain rows of start, end and label.

Each tool's function returns None for a file that is not its own.
"""
