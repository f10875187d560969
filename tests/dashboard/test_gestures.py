"""Teaching gestures in real Chromium: Record, Label and the score. The strokes are synthetic."""

from dataclasses import replace

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from ambler.storage.ingest.logger import Logger
from support.gestures import performed
from support.phones import LivePhone
from support.stored import store_recording


@pytest.fixture
def tab(new_tab):
    return new_tab(bypass_csp=True)  # Axe is injected as a script.


def assert_accessible(tab):
    results = Axe().run(tab.page)
    assert not results.violations_count, results.generate_report()


def test_record_prompts_for_a_gesture_and_labels_each_repeat(tab, store, workspace):
    with Logger(workspace, phone="0", wearer="me") as logger, LivePhone(logger.push.url):
        page = tab.open("live").page
        page.get_by_role("combobox", name="Teach").select_option("gesture")
        expect(page.get_by_label("Activity to record")).to_be_hidden()
        expect(tab.part("recordObstacle")).to_contain_text("the data of me")
        tab.part("recordStatus").evaluate("""(status) => {
            window.said = [];
            const note = () => window.said.push(status.textContent);
            new MutationObserver(note).observe(status, { childList: true });
        }""")
        page.get_by_label("Gesture to record").fill("<b>Wave")
        tab.press("Tab", "2", "Tab", "2", "Tab", "1", "Enter")
        expect(tab.part("recordStatus")).to_contain_text("Labelled 2 repeats of gesture:<b>wave")
        said = " ".join(page.evaluate("window.said"))
        assert "Make <b>wave once: " in said and "Hold still. That was " in said
        expect(tab.part("gestureNames")).to_have_text("<b>wave")
        expect(tab.part("classNames")).not_to_contain_text("wave")
        assert_accessible(tab)
    first, second = store.labels.spans(1)
    assert first.activity == second.activity == "gesture:<b>wave"
    assert first.end_s < second.start_s


def test_a_stretch_is_labelled_as_a_new_gesture_split_and_put_back(tab, store):
    stored = store_recording(store, replace(performed(["clockwise"] * 4), labels=()))
    page = tab.open("label").page
    page.get_by_label("Name", exact=True).fill("circle")
    page.get_by_label("Kind of").select_option(label="gesture")
    tab.button("Add").click()
    expect(tab.part("classes")).to_contain_text("gesture:circle")
    tab.drag(0.02, 0.98)
    expect(tab.button("Split repeats")).to_have_attribute("aria-disabled", "true")
    tab.part("classes").get_by_role("button", name="gesture:circle").click()
    expect(tab.part("hint")).to_contain_text("press G")
    tab.press("g")
    expect(page.locator("#notice")).to_contain_text("Found 4 repeats")
    tab.saved()
    assert [each.activity for each in store.labels.spans(stored)] == ["gesture:circle"] * 4
    assert_accessible(tab)
    tab.press("z")
    expect(tab.part("list").locator("tbody tr")).to_have_count(1)
    tab.saved()
    assert len(store.labels.spans(stored)) == 1
    assert not (store.database.path.parent / "activities.toml").exists()


def test_gestures_alone_are_trained_on_and_scored(tab, store):
    store_recording(store, performed(["left"] * 6 + ["clockwise"] * 6 + ["square"]))
    page = tab.open("model").page
    expect(tab.part("labelled")).to_contain_text("gesture:left 6 repeats")
    tab.part("train").click()
    score = page.locator("section", has=page.get_by_role("heading", name="Gestures, held out"))
    expect(score.get_by_role("row", name="left").get_by_role("cell").first).to_have_text("6")
    expect(tab.part("holdouts")).to_contain_text("too little for a rate")
    expect(tab.part("holdouts")).to_contain_text("It has one label")
    expect(tab.part("holdouts")).not_to_contain_text("host label")
    expect(tab.part("untested")).to_be_hidden()
    expect(tab.part("classes")).to_contain_text("gesture:clockwise")
    assert_accessible(tab)
