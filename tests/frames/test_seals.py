import random

import pytest

from ambler.frames import encode
from ambler.frames.seals import Opener, seal
from support.feeds import DEVICE, session_frames

KEY = bytes(range(16))
FRAMES = [encode(frame) for frame in session_frames(3)]
both_builds = pytest.mark.parametrize("encrypt", [False, True])


@both_builds
def test_a_stream_opens_however_it_is_cut(encrypt):
    stream = b"".join(seal(frame, KEY, encrypt) for frame in FRAMES)
    for seed in range(50):
        cuts = sorted(random.Random(seed).sample(range(len(stream)), 300))
        opener = Opener()
        pieces = [stream[a:b] for a, b in zip([0, *cuts], [*cuts, None], strict=True)]
        opened = [opener.feed(piece, {DEVICE: KEY}) for piece in pieces]
        assert [frame for each in opened for frame in each.frames] == FRAMES
        assert not any(each.rest or each.forged for each in opened)


@both_builds
def test_no_changed_bit_gets_through(encrypt):
    sealed = seal(FRAMES[0], KEY, encrypt)
    for bit in range(len(sealed) * 8):
        changed = (int.from_bytes(sealed) ^ 1 << bit).to_bytes(len(sealed))
        assert Opener().feed(changed, {DEVICE: KEY}).frames == []


def test_noise_neither_opens_nor_piles_up():
    chance, opener = random.Random(0), Opener()
    for _ in range(3000):
        start = seal(FRAMES[0], KEY, chance.random() < 0.5)[: chance.randrange(30)]
        assert (
            opener.feed(start + chance.randbytes(chance.randrange(99)), {DEVICE: KEY}).frames == []
        )
    assert len(opener.finish()) < 300


def test_the_cipher_hides_equal_payloads():
    one, other = (encode(session_frames(0.1, session=number)[0]) for number in (1, 2))
    assert one[17:-4] == other[17:-4]
    hidden = [seal(frame, KEY, encrypt=True)[19:-8] for frame in (one, other)]
    assert sum(a == b for a, b in zip(*hidden, strict=True)) < 5
