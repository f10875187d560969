"""Names the C constants of a model's activities and gestures."""

import re
import unicodedata
import zlib
from collections.abc import Iterable, Sequence
from typing import NamedTuple

_PREFIX = "AMBLER_ACTIVITY"
_GESTURE_PREFIX = "AMBLER_GESTURE"
_PLAIN_NAME = re.compile(r"[a-z0-9]+( [a-z0-9]+)*")
# Unicode does not decompose these letters into ASCII and accents. Each is followed by its spelling.
_LETTERS = (
    "øo æae œoe ßss ðd þth đd łl ıi "  # noqa: RUF001
    "аa бb вv гg дd еe жzh зz иi кk лl мm нn оo пp рr сs тt уu фf хkh цts чch "  # noqa: RUF001
    "шsh щshch ъ ыy ь эe юyu яya іi єye ґg"  # noqa: RUF001
)
_SPELLINGS = str.maketrans({each[0]: each[1:] for each in _LETTERS.split()})


class OldConstant(NamedTuple):
    """A name that earlier releases gave to an activity's constant, and its name today.

    deprecated: it is or ends in the activity's number, which changes when a model is retrained.
    """

    name: str
    new_name: str
    deprecated: bool


def activity_constants(answers: Iterable[str]) -> list[str]:
    """The name in C of each answer. It depends on that answer alone, so it suits every model."""
    return [_constant(answer) for answer in answers]


def gesture_constants(names: Iterable[str]) -> list[str]:
    """The name in C of each gesture, by the same rule."""
    return [_constant(name, _GESTURE_PREFIX) for name in names]


def enumeration(names: Sequence[str], constants: Sequence[str]) -> str:
    """The C that numbers the constants from 0."""
    lines = ["enum {"]
    for name, constant in zip(names, constants, strict=True):
        comment = "" if _PLAIN_NAME.fullmatch(name) else f" /* {_as_comment(name)} */"
        lines.append(f"    {constant},{comment}")
    return "\n".join([*lines, "};"])


def old_constants(answers: Sequence[str]) -> list[OldConstant]:
    """The names that earlier releases gave to these answers, where they are not in use today."""
    new_names = activity_constants(answers)
    taken, found = set(), []
    for number, answer in enumerate(answers):
        own_words = _ascii_words(answer)
        words = list(own_words)
        while (name := "_".join([_PREFIX, *words])) in taken or not words:
            words.append(str(number))
        taken.add(name)
        if name not in new_names:
            is_numbered = words != own_words or all(word.isdigit() for word in words)
            found.append(OldConstant(name, new_names[number], is_numbered))
    return found


def declarations(answers: Sequence[str]) -> str:
    """The C that declares the answers' constants, and their old names."""
    lines = [enumeration(answers, activity_constants(answers))]
    if olds := old_constants(answers):
        lines += ["", "/* Earlier releases used these names. */"]
    for old in olds:
        # avr-gcc 5 cannot mark an enumerator as deprecated, but it has this pragma.
        warning = f'_Pragma("GCC warning \\"{deprecation(old)}\\"") ' if old.deprecated else ""
        lines.append(f"#define {old.name} {warning}{old.new_name}")
    return "\n".join(lines)


def deprecation(old: OldConstant) -> str:
    """The warning for a program that uses a deprecated constant."""
    return (
        f"{old.name} is deprecated, as retraining can change which activity it means. "
        f"In this model it is {old.new_name}."
    )


def _constant(answer: str, prefix: str = _PREFIX) -> str:
    """The answer in capitals. If that loses anything, a checksum of the answer is added."""
    spelt = unicodedata.normalize("NFKD", answer.lower()).translate(_SPELLINGS)
    words = _ascii_words(spelt)
    if not _PLAIN_NAME.fullmatch(answer):
        words.append(f"X{zlib.crc32(answer.encode()):08X}")
    return "_".join([prefix, *words])


def _ascii_words(text: str) -> list[str]:
    letters = unicodedata.normalize("NFKD", text.upper()).encode("ascii", "ignore").decode()
    return re.findall(r"[A-Z0-9]+", letters.upper())


def _as_comment(text: str) -> str:
    """The text without anything that could end a C comment, begin one or join two lines."""
    return "".join(each if each.isprintable() and each not in "*\\?" else " " for each in text)
