"""Reads what the wearer was doing, from a label file, a label column or a file's name.

A label file passes through four modules: `finding` decides which file belongs to a recording,
`loading` opens it, `sheet` parses its rows, and `placing` puts their times on the recording's
clock. `column` reads a label column, and `named` the names of files and folders. `given` labels
the recordings that do not come from a table: captures, card logs and stored recordings.
"""
