"""Tables in which one cell holds x, y and z, like (0.1, 0.2, 9.8) or [0.1 0.2 9.8]."""

import re
from collections.abc import Iterator
from dataclasses import replace

from ambler.readers.archive import Member
from ambler.readers.tables.dialect import infer_dialect, is_value
from ambler.readers.tables.table import HEAD_LINES
from ambler.readers.tables.text import Text

_NUMBER = r"([-+]?(?:\d{1,20}\.?\d{0,20}|\.\d{1,20})(?:[eE][-+]?\d{1,3})?)"
_TRIPLE = re.compile(rf'"?[(\[{{<] {{0,9}}{"[,; ] {0,12}".join([_NUMBER] * 3)} {{0,9}}[)\]}}>]"?')
_MASK = "987654321"  # Stands in for a triple as one number, while the separator is inferred.


def convert(member: Member, text: Text) -> list[Text] | None:
    """The table with each triple split into three columns, or None unless most lines have one."""
    lines = [line for line in text.head(HEAD_LINES) if line.strip()]
    masked = [_TRIPLE.sub(_MASK, line) for line in lines]
    data = [each for each in masked if _MASK in each and each.strip() != _MASK]
    if 2 * len(data) <= len(lines):
        return None
    dialect = infer_dialect(data, None)
    separator, cells = dialect.separator, dialect.cells(data[len(data) // 2])
    headers = {}
    for line in lines[: masked.index(data[0])]:
        names = dialect.cells(line)
        if len(names) == len(cells) and not any(map(is_value, names)):
            headers[line] = separator.join(
                f'"{name} {axis}"'
                for name, cell in zip(names, cells, strict=True)
                for axis in ("xyz" if cell == _MASK else [""])
            )

    def blocks() -> Iterator[bytes]:
        for number, block in enumerate(text.blocks()):
            rows = _TRIPLE.sub(lambda found: separator.join(found.groups()), block.decode())
            if number == 0:
                rows = "\n".join(headers.get(line, line) for line in rows.split("\n"))
            yield rows.encode()

    return [replace(text, blocks=blocks, origin=f"{text.origin}, bracketed triples")]
