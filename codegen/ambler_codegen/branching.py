"""The forest as micromlgen writes it: nested `if`s, each tree casting one hard vote."""

import re
import textwrap
from dataclasses import replace
from types import SimpleNamespace

from ambler_codegen.forest import PROBABILITY_ONE, Forest, Leaf, Split, Tree, right_children
from ambler_codegen.model import DeviceModel


def vote_function(model: DeviceModel) -> str:
    """micromlgen's trees as a C function.

    Its C++ wrapper needs `<cstdarg>`, which AVR lacks, and keeps only the winning class, so the
    trees alone are taken. They compare bytes, not floats, and the core tallies their votes.
    """
    from micromlgen.randomforestclassifier import port_randomforest

    trees = [_as_scikit_tree(tree, model.scored_answers) for tree in model.forest.trees]
    code = port_randomforest(SimpleNamespace(n_classes_=model.scored_answers, estimators_=trees))
    start = code.rindex("\n", 0, code.index("// tree #1"))
    body = textwrap.dedent(code[start : code.index("// return argmax")]).strip()
    body = re.sub(r"\n\s*\n", "\n", body).replace("] += 1;", f"] += {PROBABILITY_ONE};")
    return (
        "static void ambler_model_vote(const uint8_t *x, uint16_t *votes) {\n"
        f"    (void)x;\n{textwrap.indent(body, '    ')}\n}}"
    )


def with_hard_votes(model: DeviceModel) -> DeviceModel:
    """The packed model that predicts exactly as `vote_function` does."""
    trees = tuple(
        tuple(
            node if isinstance(node, Split) else Leaf(node.first, PROBABILITY_ONE, node.first)
            for node in tree
        )
        for tree in model.forest.trees
    )
    return replace(model, forest=Forest(trees))


def _as_scikit_tree(tree: Tree, classes: int) -> SimpleNamespace:
    """A stand-in for a scikit-learn tree, with the arrays that micromlgen reads."""
    import numpy as np

    rights = right_children(tree)
    places = range(len(tree))
    splits = [node if isinstance(node, Split) else Split(0, 0) for node in tree]
    winners = [node.first if isinstance(node, Leaf) else 0 for node in tree]
    arrays = SimpleNamespace(
        children_left=[place + 1 if place in rights else -1 for place in places],
        children_right=[rights.get(place, -1) for place in places],
        feature=[split.input for split in splits],
        threshold=[split.threshold for split in splits],
        value=np.eye(classes)[winners],
    )
    return SimpleNamespace(tree_=arrays)
