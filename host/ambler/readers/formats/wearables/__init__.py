"""Reads research wearables' own files piece by piece, where other libraries load them whole."""
