"""Turns a sketch's `.ino` files into C++, as the Arduino IDE does."""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path

_NOT_CODE = re.compile(
    r"""//(?:\\\n|[^\n])* | /\*.*?\*/ | R"(\w*)\(.*?\)\1" | "(?:\\.|[^"\\\n])*"
    | '(?:\\.|[^'\\\n])*' | ^[ \t]*\#(?:\\\n|/\*.*?\*/|[^\n])*""",
    re.DOTALL | re.MULTILINE | re.VERBOSE,
)
# A type, a name and parameters. Methods, templates and default arguments cannot be declared twice.
_FUNCTION = re.compile(r"(?!template\b)\w[\w\s:<>,*&]*[\s*&](\w+)\s*\([^={};]*\)\s*(?=\{)")
_BODY = re.compile(r"[^={]*\)[\w\s]*\{")


def joined(files: Sequence[Path]) -> str:
    """Joins the files into one, with `#line` marks so that errors name the original lines."""
    return "#include <Arduino.h>\n" + "".join(
        f"#line 1 {json.dumps(path.name, ensure_ascii=False)}\n{_text_of(path)}\n" for path in files
    )


def with_prototypes(text: str, preprocess: Callable[[str], str]) -> str:
    """Declares each function that is used before it is defined, and moves no line."""
    code = _NOT_CODE.sub(lambda found: " " * len(found[0]), text)
    for start, stop in _left_out(text, preprocess):
        code = code[:start] + " " * (stop - start) + code[stop:]
    prototypes: dict[str, list[str]] = {}
    pieces, end = [], len(text)
    # Going backwards, `prototypes` always holds the functions that are defined further down.
    for start, stop in reversed(list(_top_level(code))):
        defined = _FUNCTION.match(code, start, stop)
        used = sorted(set(re.findall(r"\w+", code[start:stop])) & set(prototypes))
        # A function does not get the prototypes of its own later overloads, whose types may be
        # undeclared at this point.
        wanted = [name for name in used if not (defined and name == defined[1])]
        pieces += [text[start:end], *(each for name in wanted for each in prototypes[name])]
        end = start
        if defined:
            prototypes.setdefault(defined[1], []).append(" ".join(defined[0].split()) + "; ")
    return text[:end] + "".join(reversed(pieces))


def _left_out(text: str, preprocess: Callable[[str], str]) -> list[tuple[int, int]]:
    """The start and stop of each stretch of `text` that an `#if` switches off.

    Each stretch is given a marker, and the preprocessor shows which markers survive.
    """
    branches = (
        each for each in _NOT_CODE.finditer(text) if re.match(r"\s*#\s*(if|el|endif)", each[0])
    )
    stretches = list(pairwise([0, *(each.end() for each in branches), len(text)]))
    marked = "".join(f"\nAMBLER_STRETCH_{start}\n{text[start:stop]}" for start, stop in stretches)
    kept = set(map(int, re.findall(r"AMBLER_STRETCH_(\d+)", preprocess(marked))))
    return [(start, stop) for start, stop in stretches if start not in kept]


def _text_of(path: Path) -> str:
    """Reads a file in UTF-8 or UTF-16, with any kind of line ending."""
    data = path.read_bytes()
    utf_16 = data[:2] in (b"\xff\xfe", b"\xfe\xff")
    text = data.decode("utf-16") if utf_16 else data.decode("utf-8-sig", "surrogateescape")
    return re.sub(r"\r\n?", "\n", text)


def _top_level(code: str) -> Iterator[tuple[int, int]]:
    """Where each statement and definition outside all braces starts and stops."""
    start, depth = None, 0
    for token in re.finditer(r"\w+|\S", code):
        if start is None:
            start = token.start()
        depth += {"{": 1, "}": -1}.get(token[0], 0)
        # What follows the brace of a struct or an initialiser still belongs to it.
        if depth <= 0 and (token[0] == ";" or (token[0] == "}" and _BODY.match(code, start))):
            yield start, token.end()
            start, depth = None, 0
