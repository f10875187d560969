"""The splits that an evaluation offers, and how wearers are dealt into folds."""

from collections.abc import Iterable

from ambler.errors import InputError

WEARER_FOLDS = 5
RANDOM_TEST_SHARE = 0.25
DESCRIPTIONS = {
    "wearer": "wearers left out of training, in up to five folds",
    "loso": "each wearer left out of training in turn",
    "dataset": "each whole data set left out of training in turn",
    "holdout": "every fourth wearer of each data set, left out of training",
    "personal": "the rest of each wearer's data, after adding 30 s a class of their own",
    "random": "a random quarter of the windows; the same wearers train, so this flatters",
    "given model": "all wearers, who are unseen only if the given model was not trained on them",
    "given model on holdout": "every fourth wearer of each data set, who is unseen only if the "
    "given model was not trained on them",
    "named wearers": "the named wearers, left out of training",
    "given model on named wearers": "the named wearers, who are unseen only if the given model was "
    "not trained on them",
}


def describe_split(split: str, rotated: bool, whole: bool = False) -> str:
    parts = [DESCRIPTIONS[split]]
    if whole:
        parts.append("unscripted recordings whole, from a cold start")
    if rotated:
        parts.append("rotated at random")
    return "; ".join(parts)


def wearer_folds(
    wearers: Iterable[str],
    folds: int | None = WEARER_FOLDS,
    advice: str = "Add more, or use --split random.",
) -> list[list[str]]:
    """Each fold's test wearers, dealt out in the order in which they first appear."""
    names = list(dict.fromkeys(wearers))
    if len(names) < 2:
        raise InputError(
            f"Leaving wearers out takes two or more, and these recordings have {len(names)}. "
            + advice
        )
    count = min(folds or len(names), len(names))
    return [names[fold::count] for fold in range(count)]
