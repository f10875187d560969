"""Reads what the wearer was doing, from a label file, a label column or a file's name.

A label file passes through these modules: `finding` decides which file belongs to a recording,
`loading` opens it, `splitting` cuts it into rows, `tools` rewrites the rows of annotation tools,
`sheet` parses them, and `placing` puts their times on the recording's clock.

`spotting` finds a label column and `column` reads it. `named` reads the names of files and folders.
`given` labels the recordings that do not come from a table: captures, card logs and stored ones.
"""
