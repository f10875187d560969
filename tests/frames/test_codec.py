from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ambler.core.events import Kind
from ambler.errors import InputError
from ambler.frames import (
    Activity,
    CardState,
    Decoder,
    Gesture,
    Mark,
    Reply,
    Samples,
    SensorState,
    Status,
    Tally,
    WifiState,
    decode,
    encode,
)
from ambler.frames.codec import SYNC, sealed

quick = settings(derandomize=True, deadline=None, max_examples=100)

u8, u16, u32 = (st.integers(0, 2**bits - 1) for bits in (8, 16, 32))
stamp = u32, u16, u16, u32
sample_data = st.integers(1, 5).flatmap(lambda n: st.binary(min_size=26 * n, max_size=26 * n))
frames = st.one_of(
    st.builds(Samples, *stamp, sample_data),
    st.builds(Activity, *stamp, u32, u8, u8, st.binary(max_size=120)),
    st.builds(
        Status,
        *(*stamp, u32, st.sampled_from(SensorState), u8, st.integers(0, 127), *[st.booleans()] * 3),
        *(st.sampled_from(CardState), st.sampled_from(WifiState), u16, *[st.booleans()] * 6),
    ),
    st.builds(
        Tally,
        *(*stamp, st.tuples(*[st.integers(26, 2**32 - 1)] * 4)),
        st.lists(st.tuples(st.sampled_from(Kind), u8), max_size=26).map(tuple),
        *(u8, *[st.booleans()] * 3),
    ),
    st.builds(Gesture, *stamp, u32, u8, u8, u8),
    st.builds(Mark, *stamp),
    st.builds(Reply, *stamp, st.binary(max_size=20)),
)

# The payloads are full of sync bytes, to lead a careless reader astray.
STREAM = [Samples(7, 1, number, 5 * number, SYNC * 65) for number in range(4)]
FRAME_BYTES = len(encode(STREAM[0]))


def test_layout_is_the_documented_one():
    assert sealed(b"123456789")[-4:] == b"\x26\x39\xf4\xcb"  # CRC-32's check value
    assert encode(Mark(0x04030201, 0x0605, 0x0807, 0x0C0B0A09))[:-4] == (
        b"\xa5\xc3\x01\x04\x00" + bytes(range(1, 13))
    )


@quick
@given(st.lists(frames, max_size=6), st.lists(st.integers(0, 900), max_size=8))
def test_frames_come_back_however_the_stream_is_cut(sent, cuts):
    data = b"".join(map(encode, sent))
    decoder = Decoder()
    edges = [0, *sorted(cuts), 1000]
    received = [frame for a, b in pairwise(edges) for frame in decoder.feed(data[a:b])]
    assert received == sent
    assert (decoder.skipped_bytes, decoder.damaged) == (0, 0)


@pytest.mark.parametrize("replacement", [lambda byte: bytes([byte ^ 0x40]), lambda byte: b""])
def test_a_flipped_or_dropped_byte_costs_only_its_frame(replacement):
    data = b"".join(map(encode, STREAM))
    for at in range(len(data)):
        damaged = data[:at] + replacement(data[at]) + data[at + 1 :]
        assert decode(damaged) == [f for f in STREAM if f.sequence != at // FRAME_BYTES]


def test_joining_in_mid_frame_costs_only_that_frame():
    data = b"".join(map(encode, STREAM))
    for start in range(1, FRAME_BYTES):
        decoder = Decoder()
        assert decoder.feed(data[start:]) + decoder.finish() == STREAM[1:]
        assert decoder.skipped_bytes == FRAME_BYTES - start


@quick
@given(st.lists(st.one_of(st.binary(max_size=40), st.just(SYNC), frames.map(encode))))
def test_every_byte_is_either_in_a_frame_or_counted(pieces):
    decoder = Decoder()
    found = [frame for piece in pieces for frame in decoder.feed(piece)] + decoder.finish()
    assert decoder.skipped_bytes + sum(len(encode(f)) for f in found) == sum(map(len, pieces))


@quick
@given(u8, st.binary(max_size=60))
def test_any_payload_under_a_good_checksum_is_a_frame_or_counted_as_damage(kind, payload):
    decoder = Decoder()
    found = decoder.feed(sealed(SYNC + bytes([1, kind, len(payload)]) + bytes(12) + payload))
    assert len(found) + bool(decoder.damaged) == 1


def test_a_newer_version_is_refused_by_name():
    newer = sealed(SYNC + b"\x02" + encode(STREAM[0])[3:-4])
    with pytest.raises(InputError, match=r"walk\.bin: .*newer.*Upgrade"):
        decode(newer, "walk.bin")
