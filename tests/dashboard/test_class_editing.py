"""Classes in real Chromium, by keyboard, on synthetic signals."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from ambler.signals.recording import Span
from ambler.signals.synthetic import synthetic_recording
from support.models import write_csv
from support.stored import store_recording

LABELS = Span(0, 8, "walkign"), Span(8, 20, "walking"), Span(20, 25, "rowing")


@pytest.fixture
def stored(store):
    return store_recording(store, replace(synthetic_recording(1, 10), labels=LABELS))


@pytest.fixture
def editor(tab, stored):
    expect(tab.open("label").part("classList")).to_contain_text("rowing")
    return tab


def submit(tab, label, text):
    tab.page.get_by_label(label, exact=True).fill(text)
    tab.press("Enter")


def test_a_slip_is_merged_from_the_list_after_a_question_and_brought_back(editor, store, stored):
    editor.button("Did you mean walking?").press("Enter")
    expect(editor.page.get_by_role("dialog")).to_contain_text("in every recording?")
    editor.press("Escape")
    expect(editor.button("Did you mean walking?")).to_be_focused()
    assert store.labels.spans(stored) == LABELS
    editor.press("Enter")
    expect(editor.page.get_by_role("dialog")).to_be_visible()
    editor.press("Enter")
    expect(editor.page.locator("#notice")).to_contain_text("Merged walkign into walking")
    expect(editor.part("labels").locator(".span")).to_have_text(["walking", "rowing"])
    expect(editor.part("classList").locator("td")).to_have_text(["20 s", "1", "5 s", "1"])
    editor.button("Undo the merge").click()
    expect(editor.part("labels").locator(".span")).to_have_count(3)
    expect(editor.button("Undo the merge")).to_be_hidden()
    assert store.labels.spans(stored) == LABELS


def test_a_renamed_class_labels_on_in_every_tab(editor, new_tab, store, stored):
    other = new_tab().open("label")
    expect(other.part("classes")).to_contain_text("rowing")
    markup = "<b>x</b> & 'y'"
    editor.page.get_by_role("combobox", name="Class").press("r")
    submit(editor, "Becomes", markup)
    for tab in (editor, other):
        expect(tab.part("classes")).to_contain_text(markup)
        expect(tab.part("classes")).not_to_contain_text("rowing")
    editor.drag(0.75, 0.9)
    editor.part("classes").get_by_role("button", name=markup).press("Enter")
    expect(editor.part("classList")).to_contain_text("11 s")
    assert [span.activity for span in store.labels.spans(stored)][2:] == [markup] * 2


def test_a_class_keeps_its_key_when_its_last_label_is_deleted(editor, store, stored):
    editor.page.mouse.click(*editor.point(0.55))
    editor.press("Delete")
    expect(editor.part("classList")).not_to_contain_text("rowing")
    editor.drag(0.75, 0.9)
    editor.press("q")
    expect(editor.part("classList")).to_contain_text("rowing")


def test_adding_a_slip_asks_first(editor, workspace):
    submit(editor, "Name", "joggign")
    expect(editor.button("Use jogging")).to_be_focused()
    editor.press("Enter")
    expect(editor.page.locator("#notice")).to_contain_text("already a class called jogging")
    assert not (workspace / "activities.toml").exists()
    submit(editor, "Name", "baking")
    expect(editor.button("Use biking")).to_be_focused()
    editor.press("Tab", "Enter")
    expect(editor.part("classList")).to_contain_text("baking")
    editor.page.reload()
    keys = ["rowingQ", "walkignW", "bakingE"]
    expect(editor.part("classes").get_by_role("button")).to_contain_text(keys)


def test_an_unknown_parent_is_shown(tab, stored, workspace):
    (workspace / "activities.toml").write_text('rowing = "activ"')
    expect(tab.open("label").part("editor")).to_contain_text("Did you mean 'active'?")


def test_an_upload_is_labelled_by_its_name_and_its_slip_is_shown(tab, store, tmp_path):
    path = write_csv(tmp_path / "Sittign_02.csv", synthetic_recording(2, 2), labelled=False)
    tab.open("recordings").page.get_by_text("Import options").press("Enter")
    tab.page.get_by_label("Unlabelled files").press("ArrowDown")
    tab.part("files").set_input_files(path)
    expect(tab.page.locator("#notice")).to_contain_text("Did you mean “sitting”?")
    assert store.labels.spans(1) == (Span(0, 8, "sittign"),)


@pytest.mark.parametrize("olds", [[], [1], "rowing", ["nothing"]])
def test_a_malformed_merge_is_refused(client, store, stored, olds):
    assert client.post("/api/classes/merge", json={"from": olds, "to": "x"}).status_code == 400
    assert store.labels.spans(stored) == LABELS
