"""Parsers under fuzzing. Each takes any bytes, and may only succeed or raise an AmblerError."""

import json
import math
from contextlib import suppress
from itertools import islice
from unittest.mock import patch

import cbor2
import numpy as np

from ambler import readers
from ambler.core.tracker import Tracker
from ambler.errors import AmblerError
from ambler.frames import codec, files
from ambler.frames.kinds import Activity, Mark, Reply, Samples
from ambler.model import SHIPPED, Model
from ambler.signals.sampling import device_blocks
from support import wearables
from support.tables import zipped

ROWS = 24  # At 10 Hz, just over a window.


def written(data, path):
    path.write_bytes(data)
    return path


def rows(pattern):
    """A synthetic sway; {0} is seconds and {1} milliseconds."""
    lines = (
        pattern.format(row / 10, row * 100, round(math.sin(row) / 4, 2)) for row in range(ROWS)
    )
    return "\n".join(lines) + "\n"


def table(data, folder):
    with suppress(AmblerError):
        for recording in readers.read_all(written(data, folder / "walk.csv")):
            assert recording.time[0] == 0
            assert (np.diff(recording.time) > 0).all()
            for sensor in (recording.accel, recording.gyro, recording.mag):
                assert sensor is None or np.isfinite(sensor).all()
            assert all(span.start_s < span.end_s for span in recording.labels)
            assert list(device_blocks([recording]))


def payload():
    sensors = [{"name": f"acc{axis}", "units": "g"} for axis in "XYZ"]
    return {"interval_ms": 100, "sensors": sensors, "values": [[0, 0.5, 1]] * ROWS}


def cbor_seeds():
    return [cbor2.dumps({"protected": {"ver": "v1"}, "signature": "00", "payload": payload()})]


def table_seeds():
    texts = [
        "time (s),ax (g),ay,az,gx,gy,gz,label,user\n" + rows("{0},{2},0,1,{2},0,0,walk,1"),
        'Title\n\n"t";"X";"Y";"Z"\nms;g;g;g\n' + rows("{1};{2};0;1").replace(".", ","),
        "ready\n" + rows("23:59:{0:06.3f} -> 12\t{2}\t1"),
        rows("t={1} Accel X: {2}, Y: 0, Z: 9.8 m/s^2"),
        rows("33,Jogging,{1}000000,{2},9.8,0;"),
        "date,time,mx,my,mz,ax,ay,az\n" + rows("03/14/2025,1:02:{0:05.2f} PM,9,9,40,{2},0,1"),
        "time,sensor,x,y,z\n" + rows("{1},linear,{2},0,0\n{1},gravity,0,0,1"),
        rows('{{"t":"2025-03-14T10:00:{0:06.3f}Z","a":[{2},0,1]}}'),
        "Start Date 3/14/2025\nStart Time 09:30:00 CET\nTime Zone,GMT +01\nrate: 10 Hz\n64 LSB/g\n"
        + rows("{2},0,64,{2},1,{0}"),
        "1741944600,1741944600,1741944600\n10,10,10\n" + rows("{2},0,1"),
        "time,device,x,y,z\n"
        + rows("2025-03-30 00:59:{0:06.3f} [Europe/London],a,{2},0,1\n{0},b,0,1,0"),
        "t,acc,gyro\n" + rows('{1},"({2}, 0, 1)",[0 0 {2}]'),
        rows('{{"t":{1},"ArrayAcc":[{{"x":{2},"y":0,"z":1}},{{"x":0,"y":0,"z":1}}]}}'),
        json.dumps(payload()),
        "%time,header.stamp,x,y,z,p,q,r,,\n" + rows("{0},{1},{2},0,1,{2},{2},{0},,idle"),
    ]
    return [text.encode() for text in texts]


def labels(data, folder):
    walk = "time,x,y,z\n" + rows("2025-03-14 10:00:{0:06.3f},{2},0,1")
    options = readers.ReadOptions(labels=written(data, folder / "spans.csv"))
    with suppress(AmblerError):
        end_s = 0
        for span in readers.read(written(walk.encode(), folder / "walk.csv"), options).labels:
            assert end_s <= span.start_s < span.end_s <= ROWS / 10
            end_s = span.end_s


def labels_seeds():
    return [
        b"start,end,label\n0,1,walk\n1,2.5,Stairs Up\n",
        b'Title\nonset (ms);duration;activity\n0;0:01,5;"sit"\n',
        b"2025-03-14 10:00:00\t2025-03-14T10:00:02+00:00\tjog\n",
        b"date,time,label\n14.03.2025,10:00:01,walk\n",
    ]


def tool_seeds():
    region = {"start": 0, "end": 1.5, "timeserieslabels": ["walk"]}
    parts = [{"label": "walk", "startIndex": 0, "endIndex": 9}]
    documents = [
        [{"id": 1, "data": {"csv": "walk.csv"}, "annotations": [{"result": [{"value": region}]}]}],
        [{"id": 1, "csv": "walk.csv", "label": [region]}, {"id": 2, "csv": "other.csv"}],
        {
            "version": 1,
            "files": [{"path": "walk.csv", "label": {"type": "multi-label", "labels": parts}}],
        },
    ]
    return [
        *(json.dumps(each).encode() for each in documents),
        b"Subject\tBehavior\tBehavior type\tStart (s)\tStop (s)\na\twalk\tSTATE\t0\t1.5\n",
        b"Time,FPS,Behavior,Status\n0,25,walk,START\n1,25,nod,POINT\n2,25,walk,STOP\n",
        b"a\tp\t00:00:00.000\t0.0\t00:00:01.000\t1.0\twalk\nb\t\t00:00:00.500\t0.5\t00:00:02.000\t2.0\t\n",
        b"Begin Time - msec\tDuration - msec\ta\tb\n0\t1500\twalk\tleft\n",
        b'<ANNOTATION_DOCUMENT><TIME_SLOT TIME_SLOT_ID="a" TIME_VALUE="0"/><TIME_SLOT '
        b'TIME_SLOT_ID="b" TIME_VALUE="900"/><TIER TIER_ID="walk"><ANNOTATION><ALIGNABLE_ANNOTATION'
        b' TIME_SLOT_REF1="a" TIME_SLOT_REF2="b"/></ANNOTATION></TIER></ANNOTATION_DOCUMENT>',
    ]


def frames(data, folder):
    """Fuzzing never finds a checksum, so the stream is also tried with each piece sealed."""
    pieces = data.split(codec.SYNC)[1:]
    for stream in (data, b"".join(codec.sealed(codec.SYNC + piece) for piece in pieces)):
        whole, halves = codec.Decoder(), codec.Decoder()
        found = whole.feed(stream) + whole.finish()
        cut = len(stream) // 2
        assert halves.feed(stream[:cut]) + halves.feed(stream[cut:]) + halves.finish() == found
        assert codec.decode(b"".join(map(codec.encode, found))) == found


def frames_seeds():
    stamp = (7, 1, 2, 100)
    kinds = [
        Samples(*stamp, bytes(52)),
        Activity(*stamp, 5, 1, 200, b"ab"),
        Mark(*stamp),
        Reply(*stamp, b"k"),
    ]
    return [b"".join(codec.encode(frame)[:-4] for frame in kinds)]


def card_log(data, folder):
    header, blocks = data[:24].ljust(files.BLOCK_BYTES, b"\0"), data[24:].split(codec.SYNC)[1:]
    log = header + b"".join(codec.sealed(codec.SYNC + block) + bytes(7) for block in blocks)
    path = written(log, folder / files.CARD_LOG_NAME)
    with suppress(AmblerError):
        found = list(files.read_frames(path))
        assert not found or files.holds_frames(path)


def card_log_seeds():
    return [files.CARD_LOG_HEADER[:24] + seed for seed in frames_seeds()]


def model(data, folder):
    """Nor does it find a model's id, so the check of the id is taken to pass."""
    with suppress(AmblerError), patch.object(Model, "id", 0):
        loaded = Model.load(written(data, folder / "model.json"))
        sway = np.random.default_rng(0).integers(-8000, 8000, (150, 3), dtype=np.int16)
        assert Tracker(loaded).push(sway).windows.activity.max() < len(loaded.answers)


def model_seeds():
    document = json.loads(SHIPPED.read_bytes())
    smallest = min(document["trees"], key=len)
    return [
        json.dumps(
            document | {"trees": [smallest], "notes": {}, "id": "0" * 8}, separators=(",", ":")
        ).encode()
    ]


def wearable(prepare):
    """The first chunks only, since an ActiGraph may rightly sleep for weeks."""

    def target(data, folder):
        with suppress(AmblerError):
            for chunk in islice(readers.stream(written(prepare(data), folder / "worn.dat")), 2):
                assert (np.diff(chunk.time) > 0).all() and np.isfinite(chunk.accel).all()

    return target


def as_cwa(data):
    """With the checksums that fuzzing would never find."""
    blocks = (data[at : at + 510].ljust(510, b"\0") for at in range(0, len(data), 512))
    return wearables.CWA_HEADER + b"".join(map(wearables.cwa_block, blocks))


def as_gt3x(data):
    if data.startswith(b"PK"):
        return data
    info, *records = data.split(b"\xff\xfe\xfd")
    log = b"".join(each if each[:1] == b"\x1e" else wearables.gt3x_record(each) for each in records)
    return zipped({"info.txt": info, "activity.bin" if b"!" in info else "log.bin": log})


def gt3x_seeds():
    info = wearables.gt3x_info(30).encode()
    return [
        wearables.gt3x(sway(30), 30),
        *(
            b"\xff\xfe\xfd".join([info + old, *wearables.gt3x_records(sway(30), 30, bits, (3, 5))])
            for bits, old in ((12, b""), (16, b""), (12, b"!"))
        ),
    ]


def sway(rate_hz, seconds=7):
    phase = np.arange(rate_hz * seconds) / rate_hz * 9
    return np.column_stack([np.sin(phase) / 4, np.cos(phase) / 8, np.ones(len(phase))])


TARGETS = {
    "cwa": (
        wearable(as_cwa),
        lambda: [wearables.cwa(sway(25), 25, form)[1024:] for form in ("packed", "AX3", "AX6")],
    ),
    "gt3x": (wearable(as_gt3x), gt3x_seeds),
    "geneactiv": (wearable(bytes), lambda: [wearables.geneactiv(sway(10, 6), 10, page=20)]),
    "table": (table, table_seeds),
    "labels": (labels, labels_seeds),
    "tool-labels": (labels, tool_seeds),
    "cbor": (table, cbor_seeds),
    "frames": (frames, frames_seeds),
    "card-log": (card_log, card_log_seeds),
    "model": (model, model_seeds),
}
