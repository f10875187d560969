"""Research wearables' own files. Libraries for them load a file whole, so these stream it."""
