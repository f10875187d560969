"""The label editor in real Chromium, on 40 s of synthetic signals."""

import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from ambler.signals.recording import Span
from ambler.signals.synthetic import synthetic_recording
from support.stored import store_recording

SITTING, STANDING, WALKING = "1", "2", "4"


@pytest.fixture
def stored(store):
    return store_recording(store, replace(synthetic_recording(1, 10), labels=()))


@pytest.fixture
def editor(tab, stored):
    expect(tab.open("label").part("hint")).to_contain_text("Drag across")
    return tab


@pytest.fixture
def labels(editor, store, stored):
    def once_saved():
        editor.saved()
        found, _ = store.labels.get(stored)
        return [(round(each.start_s), round(each.end_s), each.activity) for each in found]

    return once_saved


def test_a_label_is_moved_stretched_split_deleted_and_brought_back(editor, labels):
    editor.drag(0.25, 0.5)
    editor.press(WALKING)
    editor.drag(0.4, 0.525, "labels")
    assert labels() == [(15, 25, "walking")]
    editor.drag(0.622, 0.75, "labels")
    assert labels() == [(15, 30, "walking")]
    editor.page.mouse.click(*editor.point(0.5))
    editor.press("s", STANDING)
    assert labels() == [(15, 20, "walking"), (20, 30, "standing")]
    editor.press("Delete")
    assert labels() == [(15, 20, "walking")]
    editor.press("Control+z", "z", "z")
    assert labels() == [(15, 30, "walking")]
    editor.press("Shift+Z")
    assert labels() == [(15, 20, "walking"), (20, 30, "walking")]


def test_labelling_needs_no_pointer(editor, labels):
    editor.part("stage").focus()
    editor.press(*["ArrowRight"] * 2, *["Shift+ArrowRight"] * 8, SITTING)
    expect(editor.page.locator("#announcer")).to_have_text("Labelled sitting, 0:02.0 to 0:10.0")
    editor.press("Escape", "[", *["."] * 5)
    assert labels() == [(3, 11, "sitting")]
    editor.page.get_by_label("End, s").fill("17")
    editor.press("Enter")
    assert labels() == [(3, 17, "sitting")]


def test_typing_the_next_times_adds_a_label_and_leaves_the_last_alone(editor, labels):
    for start, end, key in (("0", "20", WALKING), ("20", "30", STANDING), ("28", "35", SITTING)):
        editor.page.get_by_label("Start, s").fill(start)
        editor.page.get_by_label("End, s").fill(end)
        editor.press("Enter", key)
    assert labels() == [(0, 20, "walking"), (20, 28, "standing"), (28, 35, "sitting")]


def test_proposals_stay_the_models_until_accepted(editor, store, stored):
    editor.page.set_viewport_size({"width": 1280, "height": 800})
    editor.press("p")
    expect(editor.page.locator("#notice")).to_contain_text("The model proposed")
    notice = editor.page.locator("#notice").bounding_box()
    assert notice["y"] + notice["height"] <= editor.part("chooser").bounding_box()["y"]
    proposals = editor.part("labels").locator(".proposed")
    expect(proposals.first).to_be_visible()
    editor.saved()
    editor.page.reload()
    expect(proposals.first).to_be_visible()
    assert store.labels.spans(stored) == ()

    editor.press("]", "a")
    editor.saved()
    first, *rest = store.labels.get(stored)[0]
    assert (first.origin, {each.origin for each in rest}) == ("accepted", {"proposed"})
    assert len(store.labels.spans(stored)) == 1
    editor.press("n")
    expect(editor.part("hint")).to_contain_text("The model says")


def test_a_second_tab_cannot_overwrite_the_first_silently(editor, new_tab, labels):
    def no_news(route):
        route.fulfill(json={"revision": int(route.request.url.rpartition("=")[2])})

    # It hears nothing of the first tab's edit, as if both had been made in the same instant.
    other = new_tab()
    other.page.route(re.compile(r"/labels\?known="), no_news)
    other.open("label")
    other.drag(0.5, 0.75)
    editor.drag(0.25, 0.5)
    editor.press(WALKING)
    editor.saved()
    other.press(SITTING)
    expect(other.page.locator("#notice")).to_contain_text("your last edit was not saved")
    expect(other.part("labels").locator(".span")).to_have_text(["walking"])
    assert labels() == [(10, 20, "walking")]
    assert "409" in other.errors.pop()


def test_labels_saved_elsewhere_appear_by_themselves(editor, store, stored):
    store.labels.paint(stored, Span(5, 25, "lying"))
    expect(editor.part("labels").locator(".span")).to_have_text(["lying"])
    expect(editor.page.locator("#notice")).to_contain_text("changed in another tab or program")


def test_an_edit_made_during_an_outage_is_saved_after_it_in_any_view(editor, labels):
    editor.page.route("**/labels", lambda route: route.abort())
    editor.drag(0.25, 0.5)
    editor.press(WALKING)
    expect(editor.part("saved")).to_have_text("Not saved")
    editor.open("days")
    expect(editor.page.locator("#unsaved")).to_contain_text("is not saved")
    expect(editor.open("label").part("labels").locator(".span")).to_have_text(["walking"])
    expect(editor.open("days").page.locator("#unsaved")).to_contain_text("is not saved")
    editor.page.unroute("**/labels")
    expect(editor.page.locator("#unsaved")).to_be_empty()
    editor.open("label")
    assert labels() == [(10, 20, "walking")]
    editor.errors = [error for error in editor.errors if "ERR_FAILED" not in error]


def test_markup_in_names_is_shown_as_text(editor, store, stored, labels):
    markup = "<img src=x onerror=alert(1)>\"'&amp;"
    editor.page.get_by_label("Name").fill(markup)
    editor.press("Enter")
    expect(editor.page.locator("#notice")).to_contain_text("Its key is Q")
    editor.drag(0.25, 0.75)
    editor.press("q")
    assert labels() == [(10, 30, markup)]
    store.recordings.describe(stored, name=markup, wearer=markup)
    editor.open("recordings")
    for part in ("name", "facts", "shelf", "labels", "summaryNote"):
        expect(editor.part(part)).to_contain_text(markup)
    assert editor.page.locator("main img").count() == 0
