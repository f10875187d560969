"""A network of one hidden layer over one-byte inputs, packed as `ambler_network.h` describes."""

import struct
from typing import NamedTuple

MAX_UNITS = 255
INPUT_MIDDLE = 128
HIDDEN_SHIFT = 6
MAX_SHIFT = 30


class Unit(NamedTuple):
    """A hidden unit, with a weight from each input and to each class.

    Its activation is max(0, sum(weight * (input - 128)) / 64 + bias).
    """

    bias: int
    inputs: tuple[int, ...]
    classes: tuple[int, ...]


class Network(NamedTuple):
    """A network that votes beside the forest. `Network()` stands for none.

    A class's logit, to base 2 and in 256ths, is its weighted sum of activations shifted right by
    `shift`, plus its bias. votes: how many of the forest's trees the network counts for.
    """

    hidden: tuple[Unit, ...] = ()
    biases: tuple[int, ...] = ()
    shift: int = 0
    votes: int = 0

    def check(self, inputs: int, classes: int) -> None:
        """Raises ValueError unless the core can run this network within its arrays."""
        if self == Network():
            return
        if not (1 <= len(self.hidden) <= MAX_UNITS and 1 <= self.shift <= MAX_SHIFT):
            raise ValueError(
                f"expected 1 to {MAX_UNITS} hidden units, and a shift of 1 to {MAX_SHIFT}"
            )
        shapes = {(len(unit.inputs), len(unit.classes)) for unit in self.hidden}
        if shapes != {(inputs, classes)} or len(self.biases) != classes or self.votes < 1:
            raise ValueError(
                f"expected a network of {inputs} inputs and {classes} classes that votes"
            )
        try:
            self.packed()
        except struct.error:
            raise ValueError("a weight of the network is out of range") from None

    def packed(self) -> bytes:
        units = (
            struct.pack(f"<h{len(inputs) + len(classes)}b", bias, *inputs, *classes)
            for bias, inputs, classes in self.hidden
        )
        return b"".join(units) + struct.pack(f"<{len(self.biases)}h", *self.biases)


def unit_bytes(inputs: int, classes: int) -> int:
    """The flash that one hidden unit takes."""
    return 2 + inputs + classes
