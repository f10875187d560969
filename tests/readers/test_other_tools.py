"""Exports of Edge Impulse, BORIS, ELAN and Label Studio, written after their documentation."""

import csv
import io
import json

import cbor2
import pytest

import ambler
from ambler import ReadOptions, readers
from ambler.errors import InputError
from ambler.readers.formats import edge_impulse
from support.tables import G, assert_same_motion, table, zipped

SPANS = [(0, 20, "walking"), (20, 30, "jogging"), (30, 40, "standing")]
UPLOAD = "3k7abq2d.ingestion-6b9c7d55f4-qq2dz"


def spans(recording):
    return [(span.start_s, span.end_s, span.activity) for span in recording.labels]


def sample(accel):
    sensors = [{"name": f"acc{axis}", "units": "m/s2"} for axis in "XYZ"]
    payload = {"interval_ms": 20, "sensors": sensors, "values": (accel * G).tolist()}
    return {"protected": {"ver": "v1", "alg": "none"}, "signature": "0" * 64, "payload": payload}


def test_cbor_is_read_as_a_device_writes_it(save, motion):
    """A device does not know how many values will come, and pads the file."""
    content = cbor2.dumps(sample(motion.accel), indefinite_containers=True) + b"\xff" * 3
    assert_same_motion(ambler.read(save(content, "a.cbor")), motion)


@pytest.mark.parametrize(
    "payload",
    [b"\xa1fvalues\x9b" + b"\x7f" * 8, b"\x81" * 5000 + b"\x00", b"\xd8\x1c\x81\xd8\x1d\x00"],
    ids=["cut short", "nested", "holds itself"],
)
def test_unsound_cbor_is_refused(save, payload):
    with pytest.raises(InputError, match="the CBOR is damaged"):
        ambler.read(save(b"\xa1gpayload" + payload, "a.cbor"))


def test_cbor_has_a_limit_of_size(save, motion, monkeypatch):
    monkeypatch.setattr(edge_impulse, "MAX_CBOR_BYTES", 1000)
    with pytest.raises(InputError, match="past the limit"):
        ambler.read(save(cbor2.dumps(sample(motion.accel)), "a.cbor"))


@pytest.fixture
def export(motion):
    parts = [{"label": n, "startIndex": a * 50, "endIndex": b * 50 - 1} for a, b, n in SPANS]
    samples = {
        f"testing/mixed.{UPLOAD}.cbor": (2000, {"type": "multi-label", "labels": parts}),
        f"testing/new.{UPLOAD}.json": (300, {"type": "unlabeled"}),
        f"training/brief.{UPLOAD}.cbor": (50, {"type": "label", "label": "wave"}),
        f"training/renamed.{UPLOAD}.json": (500, {"type": "label", "label": "Walk"}),
    }
    files = {
        name: (cbor2.dumps if name.endswith("cbor") else json.dumps)(sample(motion.accel[:rows]))
        for name, (rows, _) in samples.items()
    }
    listed = [{"path": name, "label": label} for name, (_, label) in samples.items()]
    return files | {"info.labels": json.dumps({"version": 1, "files": listed})}


@pytest.mark.parametrize("as_zip", [False, True])
def test_an_edge_impulse_export_is_labelled_by_its_list(save, tmp_path, caplog, export, as_zip):
    for name, content in export.items():
        save(content, f"export/{name}")
    found = readers.read_all(save(zipped(export), "a.zip") if as_zip else tmp_path / "export")
    assert list(map(spans, found)) == [SPANS, [], [(0, 10, "walking")]]
    assert f"brief.{UPLOAD}.cbor: shorter than one window" in caplog.text


@pytest.mark.parametrize("part", ["training", f"training/renamed.{UPLOAD}.json"])
def test_a_part_of_an_export_finds_the_list_above_it(save, tmp_path, export, part):
    for name, content in export.items():
        save(content, name)
    assert spans(ambler.read(tmp_path / part)) == [(0, 10, "walking")]


@pytest.mark.parametrize("rest", [UPLOAD, f"unknown.{UPLOAD}", "2f0qk1lu.s3", f"json.{UPLOAD}.s1"])
def test_upload_ids_are_no_part_of_a_class_name(save, motion, rest):
    path = save(cbor2.dumps(sample(motion.accel[:500])), f"Wave.{rest}.cbor")
    assert spans(ambler.read(path, ReadOptions(activity_from="name"))) == [(0, 10, "wave")]


def lines(header, pattern, rows=SPANS):
    """A row for each span, in which {a} is its start, {b} its end, {d} its length, {n} its name."""
    return header + "".join(
        pattern.format(a=a, b=b, d=b - a, n=n, last_frame=b - 0.04) + "\n" for a, b, n in rows
    )


def eaf():
    slots = lines("", '<TIME_SLOT TIME_SLOT_ID="{a}" TIME_VALUE="{a}000"/>', [*SPANS, (40, 0, "")])
    tier = lines(
        '<TIER TIER_ID="default">',
        '<ANNOTATION><ALIGNABLE_ANNOTATION TIME_SLOT_REF1="{a}" TIME_SLOT_REF2="{b}">'
        "<ANNOTATION_VALUE>{n}</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION>",
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<ANNOTATION_DOCUMENT FORMAT="3.0">'
        f"<TIME_ORDER>{slots}</TIME_ORDER>{tier}</TIER></ANNOTATION_DOCUMENT>"
    )


def regions(per_second=1, origin=0):
    return [
        {"start": origin + a * per_second, "end": origin + b * per_second, "timeserieslabels": [n]}
        for a, b, n in SPANS
    ]


def task(values, file="walk.csv", **more):
    annotation = {"result": [{"from_name": "label", "value": each} for each in values]}
    return {"data": {"csv": f"/data/upload/1/0a1b2c3d-{file}"}, "annotations": [annotation]} | more


def label_studio_csv():
    text = io.StringIO()
    csv.writer(text).writerows([["csv", "id", "label"], ["walk.csv", 1, json.dumps(regions())]])
    return text.getvalue()


AGGREGATED = (
    "Observation id\tObservation date\tSubject\tBehavior\tBehavior type\tStart (s)\tStop (s)\n"
)
EXPORTS = {
    "BORIS, aggregated": lines(
        AGGREGATED, "a b\t2024-05-06 09:00:00\tp\t{n}\tSTATE\t{a}.000\t{b}.000"
    ),
    "BORIS 7, tabular": lines(
        "Observation id,a,,\n,,,\nTime offset (s),0.0,,\nTime,FPS,Behavior,Status\n",
        "{a},25.0,{n},START\n{last_frame},25.0,{n},STOP",
    ),
    "BORIS 8, tabular": lines(
        "Observation id,Time offset (s),FPS,Subject,Behavior,Behavior type,Time\n",
        "a,0,NA,,{n},START,{a}\na,0,NA,,nod,POINT,{a}.5\na,0,NA,,{n},STOP,{b}",
    ),
    "ELAN, two forms": lines(
        '"#file:///clip one.mp4 -- offset: 0, duration: 00:00:40.000 / 40.000 / 40000"\n\n',
        "my tier\t\t00:00:{a:02}.000\t{a}.0\t00:00:{b}.000\t{b}.0\t00:00:{d}.000\t{d}.0\t{n}",
    ),
    "ELAN, seconds and ms": lines("", "default\t07\t{a}.0\t{a}000\t{b}.0\t{b}000\t{n}"),
    "ELAN, ms": lines("", "default\t{a}000\t{b}000\t{d}000\t{n}\tclip.eaf"),
    "ELAN, durations": lines("", "default\t\t{a}.0\t{d}.0\t{n}"),
    "ELAN, a blank annotation": lines("default\t\t45.0\t46.0\t\n", "default\t\t{a}.0\t{b}.0\t{n}"),
    "no tool, under a title like ELAN's rows": lines(
        "Week,12,2025,Anna\nstart,end,label\n", "{a},{b},{n}"
    ),
    "ELAN, a tier an activity": lines("", "{n}\t\t{a}.0\t{b}.0\t{d}.0\t"),
    "ELAN, a column a tier": lines(
        "Begin Time - ss.msec\tEnd Time - ss.msec\tDuration - ss.msec\tplace\tmotion\n",
        "{a}.0\t{b}.0\t{d}.0\tpark\t{n}",
    ),
    "ELAN's own file": eaf(),
    "Label Studio, JSON": json.dumps([task(regions())], indent=1),
    "Label Studio, row numbers": json.dumps(task(regions(50))),
    "Label Studio, JSON-MIN": json.dumps([{"id": 1, "csv": "a.csv", "label": regions()}]),
    "Label Studio, CSV": label_studio_csv(),
    "Label Studio, two tasks": json.dumps([task(regions()), task(regions(2), "other.csv")]),
}


@pytest.fixture
def labelled(save, motion):
    def read(content, time=motion.time, **options):
        path = save(table("time,x,y,z", time, motion.accel))
        return spans(ambler.read(path, ReadOptions(labels=save(content, "export"), **options)))

    return read


@pytest.mark.parametrize("name", EXPORTS)
def test_an_annotation_tools_export_gives_its_spans(labelled, name):
    assert labelled(EXPORTS[name]) == SPANS


def test_what_an_export_loses_is_reported(labelled, caplog):
    labelled(EXPORTS["ELAN, a column a tier"])
    labelled(EXPORTS["BORIS 8, tabular"])
    assert "the track 'place' is left out" in caplog.text
    assert "3 event(s) of no length" in caplog.text


def test_label_studios_times_are_on_the_recordings_own_clock(labelled, motion):
    export = json.dumps([task(regions(1000, origin=3000)[:2])])
    assert labelled(export, time=motion.millis + 3000) == SPANS[:2]


def test_a_cancelled_annotation_is_not_used(labelled):
    export = task(regions())
    export["annotations"].append(task(regions(0.5))["annotations"][0] | {"was_cancelled": True})
    assert labelled(json.dumps([export])) == SPANS


def test_the_wearer_chooses_among_subjects(labelled):
    export = EXPORTS["BORIS, aggregated"] + "a b\t\tq\tsitting\tSTATE\t0\t40\n"
    with pytest.raises(InputError, match=r"several subjects \('p, q'\).*--wearer"):
        labelled(export)
    assert labelled(export, wearer="Q") == [(0, 40, "sitting")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Time,Behavior,Status\n0,walk,START\n", "line 2: 'walk' does not have a START and then"),
        ('{"behaviors_conf": {}}', "a BORIS project"),
        (eaf().replace("<TIER", "<!DOCTYPE a><TIER"), "declares a document type"),
        (eaf()[:-9], "the ELAN file is damaged"),
        ("[" * 100_000, "damaged or cut short"),
        (
            '{"version": 1, "files": [{"path": "a", "label": {"type": "multi-label"}}]}',
            "each need a label",
        ),
    ],
    ids=["unpaired", "project", "entities", "cut short", "nested", "no parts"],
)
def test_an_unusable_export_is_refused_with_its_cause(labelled, content, cause):
    with pytest.raises(InputError, match=cause):
        labelled(content)


UNISENS = {"unisens.xml": '<?xml version="1.0"?>\n<unisens/>', "acc.bin": bytes(range(256)) * 9}


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (zipped(UNISENS), "Unisens"),
        ("# A comment\n@problemName Example\n@data\n1,2,3:4,5,6:7,8,9:walk\n", "UEA"),
        (b"\x80\x02".ljust(30, b"\1") + b"\0\3\0\1\0\3\0\0".ljust(900, b"\2"), "Shimmer3 SD log"),
        (b"#ROSBAG V2.0\n", "ROS bag"),
    ],
    ids=["unisens", "ts", "shimmer", "bag"],
)
def test_a_known_format_that_is_not_read_is_named(save, content, kind):
    with pytest.raises(InputError, match=kind):
        ambler.read(save(content, "000"))
