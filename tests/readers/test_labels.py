import openpyxl
import pytest

from ambler import readers, sources
from ambler.errors import InputError
from ambler.readers import ReadOptions
from ambler.signals.names import canonical
from ambler.signals.recording import Span
from ambler.storage.ingest.importing import import_files
from support.tables import START_UTC, table

EXPECTED = (Span(0, 20, "walking"), Span(20, 40, "upstairs"))
PLAIN = "start,end,label\n0,20,walking\n20,40,upstairs\n"
FILES = {
    "synonyms": "From;To;Activity\n0;20;Walk\n20;40;Stairs Up\n",
    "another order": "label,stop_s,start_s,remarks\nups,40,20,tired\nWALKING,20,0,\n",
    "a person's name": "name,start,end,activity\nAda,0,20,walk\nAda,20,40,upstairs\n",
    "Audacity": "0.000000\t20.000000\twalk\n20.000000\t40.000000\tstairs up\n",
    "spaces": "0 20 walk\n20 40 stairs up\n",
    "minutes": "start,end,label\n0:00,0:20,walk\n0:20,0:40,upstairs\n",
    "hours": "start,end,label\n00:00:00,00:00:20,walk\n00:00:20,00:00:40,upstairs\n",
    "milliseconds": "start (ms),end (ms),label\n0,20000,walk\n20000,40000,upstairs\n",
    "samples": "start_sample,end_sample,label\n0,1000,walk\n1000,2000,upstairs\n",
    "durations": "onset,duration,trial_type\n0,20,walk\n20,20,upstairs\n",
    "changes": "time,label\n0,walk\n20,upstairs\n",
    "time of day": "start,end,label\n23:59:45,00:00:05,walk\n00:00:05,00:00:25,upstairs\n",
    "dates": "start,end,label\n2025-03-14 23:59:45,2025-03-15 00:00:05,walk\n"
    "2025-03-15 00:00:05,2025-03-15 00:00:25,upstairs\n",
    "another zone": "start,end,label\n2025-03-14T18:59:45-05:00,2025-03-14T19:00:05-05:00,walk\n"
    "2025-03-14T19:00:05-05:00,2025-03-14T19:00:25-05:00,upstairs\n",
    "spreadsheet days": "45730.999826388889,45731.00005787037,walk\n"
    "45731.00005787037,45731.000289351852,upstairs\n",
    "Unix time": f"{START_UTC},{START_UTC + 20},walk\n{START_UTC + 20},{START_UTC + 40},ups\n",
}


@pytest.fixture
def walk(motion, save):
    return save(table("time,x,y,z", motion.nanos, motion.accel))


@pytest.fixture
def labels_of(walk, save):
    def read(content, **options):
        return readers.read(walk, ReadOptions(labels=save(content, "notes.txt"), **options)).labels

    return read


@pytest.mark.parametrize("form", FILES)
def test_label_file_gives_spans(form, labels_of):
    assert labels_of(FILES[form]) == EXPECTED


def test_labels_may_use_the_recordings_own_clock(motion, save):
    save("start,end,label\n500000,520000,walk\n520000,540000,upstairs\n", "labels.csv")
    assert (
        readers.read(save(table("t,x,y,z", motion.millis + 500_000, motion.accel))).labels
        == EXPECTED
    )


def test_a_label_column_gives_spans_that_stop_at_gaps(motion, save, small_blocks):
    labels = [
        "" if 5 <= t < 8 else name.upper()
        for t, name in zip(motion.time, motion.activities, strict=True)
    ]
    time = motion.time + 100 * (motion.time >= 35)
    recording = readers.read(save(table("time,x,y,z,label", time, motion.accel, labels)))
    assert recording.labels == (
        Span(0, 5, "walking"),
        Span(8, 20, "walking"),
        Span(20, 30, "jogging"),
        Span(30, 35, "standing"),
        Span(135, 140, "standing"),
    )


def test_labels_csv_applies_only_while_its_folder_holds_one_recording(walk, save, caplog):
    save(PLAIN, "labels.csv")
    save("Left pocket.", "notes.txt")
    assert readers.read(walk).labels == sources.load(walk.parent)[0].labels == EXPECTED
    save(walk.read_bytes(), "other.csv")
    assert [each.labels for each in [readers.read(walk), *sources.load(walk.parent)]] == [()] * 3
    assert "labels.csv: not used" in caplog.text
    save("file,start,end,label\nwalk.csv,0,20,walk\nother,0,9,sit\n", "labels.csv")
    assert [each.labels for each in sources.load(walk.parent)] == [
        (Span(0, 9, "sitting"),),
        EXPECTED[:1],
    ]


def test_two_label_files_matter_only_when_one_must_be_picked(walk, save):
    save(PLAIN, "labels.txt")
    chosen = save(PLAIN, "labels.csv")
    with pytest.raises(InputError, match="could both be the labels"):
        readers.read(walk)
    assert readers.read(walk, ReadOptions(labels=chosen)).labels == EXPECTED
    assert list(readers.stream(walk, accel_only=True))


def test_one_activity_can_cover_a_recording(walk):
    assert readers.read(walk, ReadOptions(activity="Jog")).labels == (Span(0, 40, "jogging"),)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("0,25,walk\n20,30,jog", r"line 3 \(jogging, 20 to 30 s\) overlaps line 2 \(walking"),
        ("0,9,walk\n30,20,jog", r"line 3 .* does not end after it starts"),
        ("100,200,walk", r"line 2 .* outside the recording's 40 s"),
        ("0,9,walk\nsoon,20,jog", r"line 3: the start 'soon' is not a time"),
        ("00:00:05,00:00:15,walk", "both as times of day and as time from the first"),
        ("0,20,", "line 2: the label is missing"),
        ("0,5,20,5,walk", "both separator and decimal mark"),
        ('0,20,"walk\n20,30,jog', "quotation mark is never closed"),
        ("2025-02-30 10:00:00,2025-02-30 10:01:00,walk", "line 2: expected a valid date"),
        ("", "holds no labels"),
    ],
)
def test_a_wrong_row_is_named(rows, cause, labels_of):
    with pytest.raises(InputError, match=cause):
        labels_of(f"start,end,label\n{rows}\n")


def test_spans_past_the_end_are_named_and_cut(labels_of, caplog):
    assert labels_of("start,end,label\n0,20,walk\n20,50,upstairs\n50,60,sit\n") == EXPECTED
    assert "line 3 (upstairs, 20 to 50 s) lies partly outside" in caplog.text
    assert "line 4 (sitting, 50 to 60 s) lies outside" in caplog.text


def test_dates_need_a_recording_that_knows_when_it_began(motion, save):
    save(FILES["dates"], "walk.labels.csv")
    with pytest.raises(InputError, match="does not say when it began"):
        readers.read(save(table("t,x,y,z", motion.time, motion.accel)))


def test_another_script_in_a_code_page_is_never_guessed(labels_of):
    assert labels_of("0,20,Schlürfen".encode("cp1252"))[0].activity == "schlürfen"
    russian = "0,20,Гребля".encode("cp1251")
    with pytest.raises(InputError, match="--encoding"):
        labels_of(russian)
    assert labels_of(russian, encoding="cp1251")[0].activity == "гребля"


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("WALKING_DOWNSTAIRS", "downstairs"),
        ("LAYING", "lying"),
        (" Cycling ", "biking"),
        ("N/A", ""),
        ("Nordic  Walking", "nordic walking"),
        ("sit-ups", "sit-ups"),
    ],
)
def test_only_true_synonyms_are_renamed(typed, name):
    assert canonical(typed) == name


def test_a_workbooks_label_sheet_serves_a_file_and_a_stored_recording_alike(walk, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Recorded on the back stairs"])
    sheet = book.create_sheet("Labels")
    for row in (["start", "end", "label"], [0, 20, "walking"], [20, 40, "upstairs"]):
        sheet.append(row)
    book.save(tmp_path / "notes.xlsx")
    options = ReadOptions(labels=tmp_path / "notes.xlsx")
    [stored] = import_files([walk], tmp_path / "workspace").recordings

    assert sources.read(walk, options).labels == EXPECTED
    assert sources.read(str(stored.id), options, tmp_path / "workspace").labels == EXPECTED


def test_a_file_that_cannot_hold_labels_is_answered_with_the_format(walk, save):
    options = ReadOptions(labels=save("%PDF-1.7", "notes.pdf"))
    with pytest.raises(InputError, match="start,end,label"):
        readers.read(walk, options)
    with pytest.raises(InputError, match="start,end,label"):
        readers.given_spans(readers.read(walk), options)
