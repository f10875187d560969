"""Names of activities, wearers and positions as people type them."""

import html
import re
import unicodedata

from ambler.errors import InputError

MAX_TEXT_CHARACTERS = 200

# Each pattern is matched against a name in lower case, with nothing between its words.
_SYNONYMS = {
    "walking": "walk|walks|wlk|walking(normal|flat|forward)?|(normal|level)walking",
    "upstairs": "(walk(ing)?|go(ing)?|climb(ing)?)?(upstairs?|stairs?up|upthestairs)|ups"
    "|ascend(ing)?(stairs?)?|stairs?(ascent|ascending)|climb(ing)?stairs",
    "downstairs": "(walk(ing)?|go(ing)?|climb(ing)?)?(downstairs?|stairs?down|downthestairs)|dws"
    "|descend(ing)?(stairs?)?|stairs?(descent|descending)",
    "jogging": "jog|jogs|jogging",
    "running": "run|runs|running",
    "sitting": "sit|sits|sitting|seated",
    "standing": "stand|stands|std|standing(still)?",
    "lying": "(lie|lay|lying|laying)(down)?",
    "biking": "bike|biking|cycle|cycling|bicycl(e|ing)|(riding|ride)a?bike",
    "stationary": "stationary|still",
    "": "|nan|na|none|null|nil|unknown|unlabell?ed|nolabel",
}
_PATTERNS = {name: re.compile(pattern) for name, pattern in _SYNONYMS.items()}
_MARKUP = re.compile(r"</?(?:b|i|u|em|strong|span|p|br)\b[^<>]*>")


def canonical(label: str) -> str:
    """The known activity that a label means, else the label in lower case; "" for no label."""
    label = unicodedata.normalize("NFC", label).lower()
    printable = (each if unicodedata.category(each) != "Cc" else " " for each in label)
    label = " ".join("".join(printable).split())
    bare = unicodedata.normalize("NFKC", html.unescape(_MARKUP.sub("", label)))
    key = re.sub(r"""[\s_\-./()*`'",;#]""", "", bare)
    return next((name for name, pattern in _PATTERNS.items() if pattern.fullmatch(key)), label)


def is_activity(label: str) -> bool:
    name = canonical(label)
    return bool(name) and name in _SYNONYMS


def activity_name(text: str) -> str:
    if name := canonical(checked_text("label", text)):
        return name
    raise InputError(f"{text!r} is not the name of an activity. Give one like walking.")


def checked_text(what: str, text: str) -> str:
    """One line that any output can carry."""
    if len(text) > MAX_TEXT_CHARACTERS:
        raise InputError(
            f"The {what} {text[:20]!r}... is longer than {MAX_TEXT_CHARACTERS} characters. "
            "Shorten it."
        )
    return printable(text)


def printable(text: str) -> str:
    controls = dict.fromkeys([*range(0x20), *range(0x7F, 0xA0), 0x2028, 0x2029], " ")
    return text.encode(errors="replace").decode().translate(controls).strip()
