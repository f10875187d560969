"""Turns a sketch's `.ino` files into C++, as the Arduino IDE does."""

import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

_NOT_CODE = re.compile(
    r"""//(?:\\\n|[^\n])* | /\*.*?\*/ | R"(\w*)\(.*?\)\1" | "(?:\\.|[^"\\\n])*"
    | '(?:\\.|[^'\\\n])*' | ^[ \t]*\#(?:\\\n|/\*.*?\*/|[^\n])*""",
    re.DOTALL | re.MULTILINE | re.VERBOSE,
)
# A type, a name and parameters. Methods, templates and default arguments cannot be declared twice.
_FUNCTION = re.compile(r"(?!template\b)\w[\w\s:<>,*&]*[\s*&](\w+)\s*\([^={};]*\)\s*(?=\{)")


def to_cpp(files: Sequence[Path]) -> str:
    """Compilers' messages keep the files' own names and lines."""
    text = "#include <Arduino.h>\n" + "".join(
        f"#line 1 {json.dumps(path.name, ensure_ascii=False)}\n{_text_of(path)}\n" for path in files
    )
    code = _NOT_CODE.sub(lambda found: " " * len(found[0]), text)
    prototypes: dict[str, list[str]] = {}
    pieces, end = [], len(text)
    # From the last to the first, so that each knows the functions that are defined after it.
    for start, stop in reversed(list(_top_level(code))):
        defined = _FUNCTION.match(code, start, stop)
        used = sorted(set(re.findall(r"\w+", code[start:stop])) & set(prototypes))
        # An overload or another branch's definition is no use: its types may be unknown here.
        wanted = [name for name in used if not (defined and name == defined[1])]
        pieces += [text[start:end], *(each for name in wanted for each in prototypes[name])]
        end = start
        if defined:
            prototypes.setdefault(defined[1], []).append(" ".join(defined[0].split()) + "; ")
    return text[:end] + "".join(reversed(pieces))


def _text_of(path: Path) -> str:
    data = path.read_bytes()
    utf_16 = data[:2] in (b"\xff\xfe", b"\xfe\xff")
    text = data.decode("utf-16") if utf_16 else data.decode("utf-8-sig", "surrogateescape")
    return re.sub(r"\r\n?", "\n", text)


def _top_level(code: str) -> Iterator[tuple[int, int]]:
    """Where each statement and definition outside all braces starts and stops."""
    start, depth = None, 0
    for token in re.finditer(r"\w+|\S", code):
        start = token.start() if start is None else start
        depth += {"{": 1, "}": -1}.get(token[0], 0)
        # What follows the brace of a struct or an initialiser still belongs to it.
        ends_body = token[0] == "}" and re.match(r"[^={]*\)[\w\s]*\{", code[start : token.end()])
        if depth <= 0 and (token[0] == ";" or ends_body):
            yield start, token.end()
            start, depth = None, 0
