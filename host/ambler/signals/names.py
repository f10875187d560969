"""Cleans and compares the names that people type for activities, wearers and positions."""

import html
import re
import unicodedata

from ambler.errors import InputError

MAX_TEXT_CHARACTERS = 200
GESTURE_PREFIX = "gesture:"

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
    label = re.sub(r"^gesture ?: ?(?=.)", GESTURE_PREFIX, label)
    # A CSV export puts an apostrophe before text that a spreadsheet would take for a formula.
    label = re.sub(r"^'+(?=[=+\-@])", "", label)
    if gesture := gesture_name(label):
        return GESTURE_PREFIX + gesture
    bare = unicodedata.normalize("NFKC", html.unescape(_MARKUP.sub("", label)))
    key = re.sub(r"""[\s_\-./()*`'",;#]""", "", bare)
    return next((name for name, pattern in _PATTERNS.items() if pattern.fullmatch(key)), label)


def wearer_key(wearer: str) -> str:
    """A wearer's name without what differs between two typings: case, spaces and Unicode form."""
    folded = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", wearer).casefold())
    visible = "".join(each for each in folded if unicodedata.category(each) != "Cf")
    return " ".join(visible.split())


def is_activity(label: str) -> bool:
    """True if the label is a spelling of a built-in activity that has synonyms, like "Walk"."""
    name = canonical(label)
    return bool(name) and name in _SYNONYMS


def gesture_name(label: str) -> str:
    """The NAME in a label `gesture:NAME`, or "" if the label is not a gesture's."""
    prefix, colon, name = label.partition(":")
    is_gesture = prefix.strip().lower() + colon == GESTURE_PREFIX
    return name.strip() if is_gesture else ""


def is_misspelling(one: str, other: str) -> bool:
    """True if two names differ only by accents, spacing, an ending, or typing errors in words."""
    ones, others = _words(one), _words(other)
    if not (ones and others) or re.findall(r"\d+", one) != re.findall(r"\d+", other):
        return False
    if len(ones) == len(others) and all(map(_is_misspelt_word, ones, others)):
        return True
    joined = "".join(ones), "".join(others)
    is_respaced = len(ones) != len(others) and min(map(len, ones + others)) > 1
    return joined[0] == joined[1] or (is_respaced and _is_misspelt_word(*joined))


def _words(name: str) -> list[str]:
    """The words of a name, in lower case and without accents."""
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name.casefold()))
    return re.findall(r"""[^\s_./,;:'"()!?-]+""", plain[:MAX_TEXT_CHARACTERS])


def _is_misspelt_word(typed: str, word: str) -> bool:
    """True if two words are equal, or differ by an "s", an "ing" or a likely typing error."""
    short, long = sorted((typed, word), key=len)
    if typed == word or (len(short) > 1 and len(long) > 2 and long == f"{short}s"):
        return True
    if len(short) > 2 and long in (f"{short.removesuffix('e')}ing", f"{short}{short[-1]}ing"):
        return True
    is_shuffled = sorted(typed) == sorted(word)
    if typed[0] != word[0]:
        # The first letter may be dropped or swapped, but another one makes another word: "hiking".
        return len(word) > 4 and (typed == word[1:] or typed == word[1::-1] + word[2:])
    # In a short word, a changed letter more often makes another word: "left" and "lift".
    if len(long) < 4 or (len(long) == len(short) == 4 and not is_shuffled):
        return False
    allows_two = len(short) > 9 or (is_shuffled and len(word) > 5)
    return _within_edits(typed, word, 2 if allows_two else 1)


def _within_edits(one: str, other: str, edits: int) -> bool:
    """True if at most `edits` edits turn one word into the other.

    An edit adds, drops or changes a letter, or swaps two neighbouring letters.
    """
    while one and one[0] == other[:1]:
        one, other = one[1:], other[1:]
    if not (one and other and edits):
        return len(one + other) <= edits
    rests = [(one[1:], other), (one, other[1:]), (one[1:], other[1:])]
    if one[:2] == other[1::-1]:
        rests.append((one[2:], other[2:]))
    return any(_within_edits(*rest, edits - 1) for rest in rests)


def activity_name(text: str) -> str:
    """The canonical name for an activity that a user typed. Refuses text that means no label."""
    name = canonical(checked_text("label", text))
    if name.replace(" ", "") == GESTURE_PREFIX:
        raise InputError(f"{text!r} lacks the gesture's name. Give one like gesture:wave.")
    if name:
        return name
    raise InputError(f"{text!r} is not the name of an activity. Give one like walking.")


def checked_text(what: str, text: str) -> str:
    """The text made `printable`. Refuses overlong text, which the error calls a `what`."""
    if len(text) > MAX_TEXT_CHARACTERS:
        raise InputError(
            f"The {what} {text[:20]!r}... is longer than {MAX_TEXT_CHARACTERS} characters. "
            "Shorten it."
        )
    return printable(text)


def printable(text: str) -> str:
    """The text as one line of valid Unicode, with spaces in place of control characters."""
    controls = dict.fromkeys([*range(0x20), *range(0x7F, 0xA0), 0x2028, 0x2029], " ")
    return text.encode(errors="replace").decode().translate(controls).strip()
