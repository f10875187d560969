"""Turns bytes into columns: encodings, separators, headers, numbers and dates."""
