"""The other views in real Chromium, on synthetic signals."""

import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from ambler.dashboard import Dashboard
from ambler.dashboard.retraining.run import Plan, retrain
from ambler.learning import history
from ambler.learning.training import train
from ambler.model import workspace_model
from ambler.signals.recording import Span
from ambler.signals.synthetic import synthetic_recording
from ambler.storage.ingest.logger import Logger
from support.gestures import with_gesture_renamed
from support.live import ScriptedDevice
from support.motions import labelled, pacing, swinging
from support.stored import store_recording

DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""

# For each of the shares of the width given, whether any of the three axes is drawn there.
INKED = """(canvas, shares) => shares.map((share) => {
    const x = Math.round(52 + share * (canvas.width - 60));
    const { data } = canvas.getContext("2d").getImageData(x, 0, 1, canvas.height);
    const spread = (rgb) => Math.max(...rgb) - Math.min(...rgb);
    const inked = (at) => data[at + 3] > 60 && spread(data.slice(at, at + 3)) > 80;
    return data.some((_, at) => at % 4 === 0 && inked(at));
})"""


@pytest.fixture
def no_data_sets(tmp_path, monkeypatch):
    monkeypatch.delenv("AMBLER_DATASETS", raising=False)
    monkeypatch.setenv("AMBLER_CACHE", str(tmp_path / "cache"))


def test_a_deleted_recording_waits_in_the_bin(tab, store):
    store_recording(store, replace(synthetic_recording(1, 4), name="<b>walk"))
    tab.page.on("dialog", lambda dialog: dialog.accept())
    for last_step, kept in (("Restore <b>walk", 1), ("Empty the bin", 0)):
        tab.open("recordings")
        expect(tab.part("summary")).to_contain_text("%")  # Nothing more is being fetched.
        tab.button("Delete").click()
        expect(tab.part("empty")).to_be_visible()
        tab.page.get_by_text("Bin: 1 recording").click()
        tab.button(last_step).click()
        expect(tab.page.locator("#notice")).to_contain_text("Restored" if kept else "is empty")
        expect(tab.part("bin")).to_be_hidden()
        assert len(store.recordings.all()) == kept


def test_with_nothing_at_all_one_click_replays_synthetic_signals(tab, store):
    tab.open("live").button("Replay synthetic signals").click()
    expect(tab.part("devices")).to_contain_text("Replay of synthetic signals")
    expect(tab.part("confidence")).to_contain_text("% confidence")
    expect(tab.part("roll")).to_have_text(re.compile(r"-?\d+°"))
    tab.button("Stop replay").click()
    expect(tab.page.get_by_text("No device is sending")).to_be_visible()
    assert store.recordings.all() == []


def test_live_shows_a_devices_last_gesture_as_text(tab, workspace):
    model, device = with_gesture_renamed("left", "<b>wave"), ScriptedDevice()
    with Logger(workspace, model=model) as logger:
        logger.feed(device.activity("standing") + device.tally())
        expect(tab.open("live").part("steps")).to_have_text("0")
        expect(tab.part("lastGesture")).to_be_hidden()
        for name in ("<b>wave", "tick"):
            logger.feed(device.gesture(name, model, 204) + device.activity("standing"))
            expect(tab.part("lastGestureName")).to_have_text(name)
        expect(tab.part("lastGestureWhen")).to_contain_text("80 % confidence")


def test_with_no_labels_training_says_what_it_needs(no_data_sets, tab):
    tab.page.route("**/model/fit?", lambda _route: None)  # An empty cache means a long build.
    expect(tab.open("model").page.get_by_label("on top of the shipped model")).to_be_checked()
    expect(tab.part("publicNote")).to_contain_text("Needs the network")
    tab.part("train").click()
    expect(tab.page.locator("#notice")).to_contain_text("nothing to add")
    assert "400" in tab.errors.pop()


def test_with_no_data_sets_a_class_is_added_to_the_shipped_model(no_data_sets, tab, store):
    tab.page.route("**/model/fit?", lambda _route: None)
    store_recording(store, labelled({"swinging": swinging(12, 1), "<brief>": pacing(5)}))
    tab.open("model").part("train").click()
    expect(tab.part("step")).to_contain_text("Training finished")
    expect(tab.part("classes")).to_contain_text(re.compile("biking.*swinging"))
    expect(tab.part("holdouts")).to_contain_text("'swinging' has only 12 s of labels")
    expect(tab.part("holdouts")).to_contain_text(re.compile("windows. Not tested: <brief>"))
    expect(tab.page.get_by_role("region", name="Not tested")).to_contain_text("holds 5 s")
    expect(tab.page.get_by_role("region", name="new classes cost")).to_contain_text("swinging")
    # The shipped model lacks the only class that was scored, so beating it would be no gain.
    expect(tab.page.get_by_role("columnheader", name="Before")).to_have_count(0)


def test_a_model_that_may_have_seen_the_test_is_not_compared(tab, store, workspace):
    tab.page.route("**/model/fit?", lambda _route: None)
    recording = synthetic_recording(1, 12)
    store_recording(store, recording)
    train([recording], model_bytes=500).save(workspace_model(workspace))
    history.adopt(workspace, retrain(workspace, Plan(public=False, model_bytes=600)))
    expect(tab.open("model").part("holdouts")).to_contain_text("the two are not compared")
    expect(tab.page.get_by_role("columnheader", name="Before")).to_have_count(0)


def test_a_dropped_file_that_cannot_be_used_is_refused_with_its_cause(tab, samples):
    expect(tab.open("recordings").part("empty")).to_be_visible()
    tab.page.evaluate(DROP, ["walk.csv", (samples / "refuse-no-gravity.csv").read_text()])
    expect(tab.page.locator("#notice")).to_contain_text(re.compile(r"^walk\.csv: .*gravity"))
    assert "400" in tab.errors.pop()


def test_dragging_zooms_to_single_samples_with_gaps_and_marks_in_place(tab, store):
    whole = synthetic_recording(1, 30)
    kept = (whole.time < 60) | (whole.time >= 72)
    stored = store_recording(store, replace(whole, time=whole.time[kept], accel=whole.accel[kept]))
    store.events.add_marks(stored, [30_000_000])
    expect(tab.open("recordings").part("stage")).to_have_attribute("data-detail", "peaks")
    for shape, share in ((".mark", 0.25), (".gap", 0.5)):
        left = tab.page.locator(shape).bounding_box()["x"]
        assert left == pytest.approx(tab.point(share)[0], abs=1)
    chart = tab.part("chart").locator("canvas")
    assert chart.evaluate(INKED, [0.01, 0.49, 0.55, 0.61, 0.99]) == [True, True, False, True, True]
    tab.drag(0.1, 0.2)
    expect(tab.part("stage")).to_have_attribute("data-detail", "samples")
    expect(tab.part("extent")).to_have_text("12 s")
    assert chart.evaluate(INKED, [0.01, 0.55, 0.99]) == [True] * 3
    tab.press("0")
    expect(tab.part("extent")).to_have_text("2 min")


def test_an_error_in_the_matrix_leads_to_its_signal_on_a_phone(new_tab, store, workspace):
    # The first label runs on into the jogging, which is therefore what is held out of it.
    spans = Span(0, 18, "walking"), Span(18, 24, "jogging"), Span(24, 36, "standing")
    store_recording(store, replace(synthetic_recording(1, 12), labels=spans))
    history.adopt(workspace, retrain(workspace, Plan(public=False, model_bytes=600)))
    phone = new_tab(width=360, height=740).open("model")
    phone.button("of walking taken for jogging").click()
    expect(phone.page.locator(".mistake canvas")).to_be_visible()
    overflow = "document.documentElement.scrollWidth - innerWidth"
    assert phone.page.evaluate(overflow) <= 0
    phone.page.get_by_role("link", name="Open in Label").click()
    expect(phone.part("extent")).to_have_text("18 s")
    for view, part in (("label", "list"), ("recordings", "summary"), ("live", "source")):
        expect(phone.open(view).part(part)).to_contain_text(re.compile("walking|synthetic"))
        assert phone.page.evaluate(overflow) <= 0


def test_the_printed_address_lets_a_browser_in_and_drops_the_token(new_tab, workspace):
    with Dashboard(workspace, token="a-token-long-enough") as guarded:
        tab = new_tab(guarded.url.partition("?")[0])
        tab.page.goto(guarded.url)
        expect(tab.part("empty")).to_be_visible()
        assert tab.page.url == tab.url
        tab.page.close()
