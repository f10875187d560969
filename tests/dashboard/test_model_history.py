"""Training again, going back and exporting in real Chromium, on synthetic signals."""

import re
from pathlib import Path

from playwright.sync_api import expect

from ambler.model import find_model
from ambler.signals.recording import Span
from ambler.signals.synthetic import synthetic_recording
from support.stored import store_recording


def test_the_page_follows_its_model_through_training_and_going_back(tab, host, store, workspace):
    tab.page.route("**/model/fit?", lambda _route: None)
    stored = store_recording(store, synthetic_recording(1, 12))
    expect(tab.open("model").part("identity")).to_contain_text("shipped")
    expect(tab.part("constants")).to_contain_text(re.compile(r"walking\w+_WALKING"))
    host("train", "--alone", "--model-bytes", 600, "--workspace", workspace)
    first = f"{find_model(None, workspace).id:08x}"
    expect(tab.part("history")).to_contain_text(re.compile(f"{first}.*command line"))

    store.labels.paint(stored, Span(11, 14, "walking"))
    tab.page.reload()
    expect(tab.page.get_by_label("My labels alone")).to_be_checked()
    expect(tab.page.get_by_label("Size limit")).to_have_value("600")
    tab.part("train").dblclick(delay=150)
    expect(tab.part("step")).to_contain_text("The new model is in use")
    second = f"{find_model(None, workspace).id:08x}"
    expect(tab.part("holdouts")).to_contain_text(re.compile(f"{first}.*neither was trained on"))

    tab.part("restore").dblclick(delay=150)
    expect(tab.part("identity")).to_contain_text(first)
    expect(tab.part("step")).to_be_empty()
    assert f"{find_model(None, workspace).id:08x}" == first
    tab.button(f"Use model {second}").click()
    expect(tab.part("identity")).to_contain_text(second)

    tab.page.route("**/training?", lambda _route: None)  # The page does not hear of the next model.
    (workspace / "model.json").unlink()
    with tab.page.expect_download() as download:
        tab.button("Export model.h").click()
    assert second.upper() in Path(download.value.path()).read_text()
