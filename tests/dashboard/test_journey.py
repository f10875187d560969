"""The whole product in real Chromium, on a real recording and the real Uno firmware."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from ambler import readers
from ambler.model import find_model
from ambler.simulator.virtual import VirtualDevice
from ambler.storage.ingest.logger import Logger
from ambler_codegen import render_header
from support.needs import tool


def test_a_recording_is_imported_labelled_trained_on_exported_and_seen_live(
    tab, clean, workspace, store
):
    tool("avr-gcc")
    page = tab.open("recordings").page
    expect(page.get_by_text("No recordings yet")).to_be_visible()
    tab.part("files").set_input_files(clean / "clean.csv")
    expect(tab.part("facts")).to_contain_text("2,000 samples at 50 Hz")
    expect(tab.part("summary")).to_contain_text("jogging")

    page.get_by_role("link", name="Label it").click()
    expect(tab.part("hint")).to_contain_text("Drag across")
    for start, end, key in [(0.001, 0.5, "4"), (0.5, 0.75, "7"), (0.75, 0.999, "2")]:
        tab.drag(start, end)
        tab.press(key)
    tab.saved()
    page.reload()
    expect(tab.part("labels").locator(".span")).to_have_text(["walking", "jogging", "standing"])
    edges = [(span.start_s, span.end_s) for span in store.labels.spans(1)]
    assert edges == [pytest.approx(each, abs=0.1) for each in [(0, 20), (20, 30), (30, 40)]]

    page.get_by_role("link", name="Model").click()
    expect(tab.part("labelled")).to_contain_text("walking 20 s")
    page.get_by_label("My labels alone").check()
    tab.part("train").click()
    expect(tab.part("step")).to_contain_text("Training finished")
    model = find_model(None, workspace)
    assert set(model.classes) == {"walking", "jogging", "standing"}
    expect(tab.part("identity")).to_contain_text(f"{model.id:08x}")
    expect(page.locator(".matrix tbody th")).to_have_text(["jogging", "standing", "walking"])
    expect(tab.part("holdouts")).to_contain_text("Against the previous model")
    expect(tab.part("fit")).to_contain_text(re.compile(r"Flash[\d,]+ of 32,256 B.*Peak RAM"))
    with page.expect_download() as download:
        tab.button("Export model.h").click()
    assert Path(download.value.path()).read_text() == render_header(model, "packed")
    with page.expect_download() as download:
        tab.button("Export Arduino library").click()
    assert download.value.suggested_filename == "Ambler.zip"

    page.get_by_role("link", name="Live").click()
    expect(page.get_by_text("No device is sending")).to_be_visible()
    walk = readers.read(clean / "clean.csv")
    with VirtualDevice(walk, model) as device, Logger(workspace, serial=[device.port]):
        expect(tab.part("devices")).to_contain_text(re.compile(r"Shield \w{8}[\d.]+ Hz.* \d+ lost"))
        expect(tab.part("activity")).to_have_text("walking")
        expect(page.locator("#announcer")).to_contain_text(re.compile(r"walking, \d+ % sure"))
        for angle in ("yaw", "pitch", "roll"):
            expect(tab.part(angle)).to_have_text(re.compile(r"-?\d+°"))
