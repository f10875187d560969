"""Reads and edits activities.toml, in which each line gives a parent: rowing = "active"."""

import codecs
import json
import re
import tomllib
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from ambler.errors import InputError

MAX_BYTES = 100_000

_EXAMPLE = 'rowing = "active"'
_CURLY_QUOTES = "\u201c\u201d\u201e\u2018\u2019\u00ab\u00bb"
_BOM_ENCODINGS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
# The group is the comment at the end of a line. A "#" within quotes does not start one.
_COMMENT = re.compile(r"""(?:"(?:\\.|[^"\\])*"|'[^']*'|[^#"'])*?(\s*#.*)""")


def read(path: Path) -> dict[str, str]:
    """Each activity's parent, as the file gives it."""
    return _parse(_decode(path)[0], path)


def edited(path: Path, parents: Mapping[str, str], renamed: Mapping[str, str]) -> bytes:
    """The file's new content, which gives `parents` and keeps its comments, order and encoding.

    renamed: the new names of activities, whose lines stay in place.
    """
    text, bom, encoding = _decode(path) if path.exists() else ("", b"", "utf-8")
    before = _parse(text, path)
    lines, waiting = [], dict(parents)
    for line in re.split(r"\r\n|\r|\n", text.rstrip("\r\n") or "# An activity, and its parent."):
        if not (entry := _entry(line)):
            lines.append(line)
            continue
        name = entry[0]
        # If the new name has a line already, that line is kept and this one is dropped.
        if name in renamed and renamed[name] not in before:
            name = renamed[name]
        commented = _COMMENT.fullmatch(line)
        comment = commented[1] if commented else ""
        if name in waiting:
            wanted = name, waiting.pop(name)
            lines.append(line if entry == wanted else _line(*wanted) + comment)
        elif comment:
            lines.append(comment.strip())
    lines += [_line(*entry) for entry in waiting.items()]
    newline = "\r\n" if "\r\n" in text else "\n"
    text = newline.join(lines) + newline
    with suppress(InputError):
        if _parse(text, path) == parents:
            return bom + text.encode(encoding)
    raise InputError(f"{path}: cannot be edited. Give each activity one line, like {_EXAMPLE}.")


def _decode(path: Path) -> tuple[str, bytes, str]:
    """The text, its byte-order mark, and the encoding in which to write it again."""
    with path.open("rb") as file:
        raw = file.read(MAX_BYTES + 1)
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path}: is over {MAX_BYTES:,} bytes. Expected lines like {_EXAMPLE}.")
    bom = next((each for each in _BOM_ENCODINGS if raw.startswith(each)), b"")
    encoding = _BOM_ENCODINGS.get(bom, "utf-8")
    with suppress(UnicodeError):
        text = raw.removeprefix(bom).decode(encoding)
        if "\0" not in text:
            return text, bom, encoding
    # Notepad's "ANSI" is read as cp1252, unless a run of non-ASCII bytes suggests another script.
    if not bom and not re.search(rb"\0|[\x80-\xff]{3}", raw):
        with suppress(UnicodeError):
            return raw.decode("cp1252"), b"", "utf-8"
    raise InputError(f"{path}: its encoding is unknown. Save it as UTF-8.")


def _parse(text: str, path: Path) -> dict[str, str]:
    """Each activity's parent. If the text is invalid, the error names its first faulty line."""
    text = re.sub(r"\r\n?", "\n", text)
    with suppress(ValueError, RecursionError):
        table = tomllib.loads(text)
        if all(isinstance(parent, str) and parent.strip() for parent in table.values()):
            return {_name(child): _name(parent) for child, parent in table.items()}
    seen: dict[str, int] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if not line.partition("#")[0].strip(" \t"):
            continue
        if not (entry := _entry(line)):
            raise InputError(f"{path}, line {number}: {_fault(line.strip())}")
        first = seen.setdefault(entry[0], number)
        if first != number:
            raise InputError(
                f"{path}, line {number}: {entry[0]!r} has a parent on line {first}. Keep one."
            )
    raise InputError(f"{path}: a comment holds a control character. Remove it.")


def _entry(line: str) -> tuple[str, str] | None:
    """The activity and parent on a line, or None if the line does not hold exactly one pair."""
    with suppress(ValueError, RecursionError):
        [(child, parent)] = tomllib.loads(line).items()
        if isinstance(parent, str) and parent.strip():
            return _name(child), _name(parent)
    return None


def _fault(line: str) -> str:
    """What is wrong with a line, and the line that was probably meant."""
    if line.startswith("["):
        return f"there are no [sections]. Remove it, and keep to lines like {_EXAMPLE}."
    line = line.partition("#")[0]
    sign = "=" if "=" in line else ":"
    left, _, right = (part.strip() for part in line.partition(sign))
    child, parent = (part.strip(f"\"'`,; \t{_CURLY_QUOTES}")[:200] for part in (left, right))
    if not child or not re.match(r"[^\W\d]", parent) or parent in ("true", "false"):
        return f"expected an activity and the name of one parent, like {_EXAMPLE}."
    is_bare = left[0] not in "\"'"
    if sign != "=":
        cause = "an equals sign goes between an activity and its parent"
    elif any(quote in left[0] + right[0] + right[-1] for quote in _CURLY_QUOTES):
        cause = "curly quotes, as word processors type them, must be straight ones"
    elif is_bare and "." in left:
        cause = "a name with a dot needs quotes"
    elif is_bare and not re.fullmatch(r"[\w-]+", left, re.ASCII):
        cause = "a name with spaces, accents or punctuation needs quotes"
    elif right[0] not in "\"'":
        cause = "the parent needs quotes"
    else:
        cause = "each name needs a pair of quotes, with only plain spaces around them"
    return f"{cause}. Write: {_line(child, parent)}"


def _line(child: str, parent: str) -> str:
    # A JSON string is also a TOML string.
    return " = ".join(json.dumps(name, ensure_ascii=False) for name in (child, parent))


def _name(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).lower().split())
