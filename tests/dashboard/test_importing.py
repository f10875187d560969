"""Uploads and wearers in real Chromium, on synthetic signals, and the page's wording."""

import re
from dataclasses import fields
from pathlib import Path

import pytest
from playwright.sync_api import expect

import ambler.readers
from ambler.dashboard.wording import IMPORT_FIELDS, for_the_page
from ambler.readers import ReadOptions
from ambler.signals.recording import Span
from ambler.signals.synthetic import synthetic_recording
from support.models import write_csv
from support.stored import store_recording


def unlabelled(path, seed):
    path.parent.mkdir(parents=True, exist_ok=True)
    return write_csv(path, synthetic_recording(seed, 2), labelled=False)


def test_the_wearer_is_kept_for_the_next_file_and_can_be_changed_and_put_back(tab, store, tmp_path):
    notice = tab.open("recordings").page.locator("#notice")
    tab.page.get_by_text("Import options").click()
    tab.page.get_by_label("Wearer", exact=True).fill("ann")
    for seed, name in enumerate(["p", "q"]):
        tab.part("files").set_input_files(unlabelled(tmp_path / f"{name}.csv", seed))
        expect(tab.part("name")).to_have_text(name)
        expect(notice).to_contain_text("Worn by ann")
    expect(tab.part("optionsInForce")).to_contain_text("Wearer: ann")

    tab.button("Edit wearer").click()
    tab.page.get_by_label("Worn by").fill("bob")
    tab.press("Enter")
    expect(tab.part("facts")).to_contain_text("bob")
    tab.part("files").set_input_files(tmp_path / "q.csv")
    expect(notice).to_contain_text(re.compile("no new samples.*bob", re.DOTALL))
    expect(notice).not_to_contain_text("--")
    tab.button("Undo").click()
    expect(notice).to_contain_text("as they were")
    assert [each.wearer for each in store.recordings.all()] == ["ann", "bob"]


def test_one_files_labels_are_not_put_on_two(tab, store, tmp_path):
    (tmp_path / "one.csv").write_text("start,end,label\n0,4,rowing\n")
    tab.open("recordings").page.get_by_label("Label file").set_input_files(tmp_path / "one.csv")
    tab.part("files").set_input_files([unlabelled(tmp_path / f"{n}.csv", n) for n in (1, 2)])
    expect(tab.page.locator("#notice")).to_contain_text("There are 2 files")
    assert "400" in tab.errors.pop() and not store.recordings.all()


def test_a_dropped_folder_is_imported_and_labelled_by_its_folders_names(tab, store, tmp_path):
    for seed, name in enumerate(["walking/take1.csv", "rowing/take1.csv"]):
        unlabelled(tmp_path / "study" / name, seed)
    tab.open("recordings").page.get_by_text("Import options").click()
    tab.page.get_by_label("Unlabelled files").select_option("folder")
    browser = tab.page.context.new_cdp_session(tab.page)
    dragged = {"items": [], "files": [str(tmp_path / "study")], "dragOperationsMask": 1}
    for step in ("dragEnter", "dragOver", "drop"):
        browser.send("Input.dispatchDragEvent", {"type": step, "x": 700, "y": 400, "data": dragged})
    expect(tab.page.locator("#notice")).to_contain_text("took the label “rowing” from a name")
    assert set(store.labels.totals()) == {"walking", "rowing"}


def test_an_upload_takes_no_name_from_a_temporary_folder(client, store, tmp_path):
    path = unlabelled(tmp_path / "Accelerometer.csv", 1)
    with path.open("rb") as file:
        form = {"file": (file, path.name), "activity_from": "name"}
        assert "“Activity throughout”" in client.post("/api/recordings", data=form).json["error"]
    with path.open("rb") as file:
        client.post("/api/recordings", data={"file": (file, path.name)})
    assert [each.name for each in store.recordings.all()] == ["Accelerometer"]


def test_a_folders_paths_never_lead_out_of_it(client, store, tmp_path):
    target = tmp_path / "escaped.csv"
    with unlabelled(tmp_path / "walk.csv", 1).open("rb") as file:
        form = {"file": (file, f"a/../../../../..{target.as_posix()}"), "paths": "yes"}
        assert client.post("/api/recordings", data=form).json["samples"]
    assert not target.exists()


def test_every_reading_option_has_a_field_and_no_readers_flag_reaches_the_page():
    assert {each.name for each in fields(ReadOptions)} == {
        *IMPORT_FIELDS,
        "labels",
        "activity_from",
    }
    source = " ".join(
        path.read_text() for path in Path(ambler.readers.__file__).parent.rglob("*.py")
    )
    for flag in set(re.findall(r"(?<= )--[a-z][a-z-]+", re.sub(r"`[^`\n]*`", "", source))):
        assert "--" not in for_the_page(f"Give {flag}.")


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("for dates give --timezone.", "for dates give “Time zone”."),
        ("give --columns=-=3.", "give “Columns” -=3."),
        ("--rate.csv: a--rate. Run `host log --udp 1`.", None),
        ("or run `host classes merge 'a b' c`.", "or merge 'a b' into c in Label."),
    ],
)
def test_flags_become_fields_except_in_names_and_commands(message, shown):
    assert for_the_page(message) == (shown or message)


def test_labels_that_are_too_short_are_named_as_the_cause(client, store):
    stored = store_recording(store, synthetic_recording(1, 12))
    short = [Span(at, at + 1.5, name) for at, name in zip(range(0, 24, 3), "ab" * 4, strict=True)]
    store.labels.paint(stored, Span(0, 48, ""), *short)
    answer = client.post("/api/training", json={"public": False, "model_bytes": 600})
    assert "Every label of a, b is under 2 s" in answer.json["error"]
