"""The Days view, steps in Live, and every view by axe-core, in real Chromium. All is synthetic."""

from dataclasses import asdict

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

import ambler
from ambler.frames import Tally, encode
from ambler.storage.ingest.logger import Logger
from support.feeds import DEVICE, session_frames
from support.motions import a_fall, at_50_hz, pacing, resting
from support.stored import store_recording
from support.timelines import by_hand, utc

OSLO = {"timezone_id": "Europe/Oslo", "locale": "en-GB"}


@pytest.fixture
def worn(store):
    for start, wearer, parts in (
        ("2024-03-27T09:00+01:00", "ann", [pacing(60)]),
        ("2024-03-20T09:00+01:00", "<b>bo</b>", [pacing(30)]),
        ("2024-03-31T14:30+02:00", "ann", [pacing(120), a_fall(10), resting(900)]),
    ):
        store_recording(store, at_50_hz(*parts, start_utc=utc(start), wearer=wearer, name=start))


def test_a_day_is_drawn_on_the_readers_own_clock(worn, new_tab):
    tab = new_tab(**OSLO).open("days")
    expect(tab.part("note")).to_contain_text("Nothing was recorded")
    tab.button("Go to 31 March 2024").click()
    expect(tab.part("falls")).to_have_text("Fall at 14:32, got up again")
    expect(tab.part("totals")).to_contain_text("Steps a minute110")
    expect(tab.part("hours").locator("tbody tr")).to_have_count(1)
    axis, slot = tab.part("clock").bounding_box(), tab.page.locator(".slot").first.bounding_box()
    # The clocks went forward that night, so 14:30 is 13.5 hours into a day of 23.
    assert (slot["x"] - axis["x"]) / axis["width"] == pytest.approx(13.5 / 23, abs=0.002)


def test_a_night_and_unworn_time_are_shown_with_the_totals_of_summary(store, new_tab, monkeypatch):
    bouts = ("sitting", 3), ("lying", 8), ("walking", 1), ("not worn", 2)
    night = by_hand(None, *bouts, periods=[(3, 11)], asleep=[(3, 6), (6.5, 11)], steps=[11.5])
    monkeypatch.setattr("ambler.storage.timelines.timeline_looking_ahead", lambda *_: night)
    evening = utc("2024-03-01T20:00+01:00")
    samples = ambler.Recording(
        np.r_[0:100, 2_519_900:2_520_000] / 50, resting(4), start_utc=evening
    )
    store_recording(store, samples)
    tab = new_tab(**OSLO).open("days?day=2024-03-02")
    expect(tab.part("sleep")).to_contain_text("from 23:00 the day before to 07:00, with 7 h 30 min")
    expect(tab.part("totals")).to_contain_text("Asleep6 h 30 minNot worn2 h")
    expect(tab.page.locator(".slot.asleep")).to_have_count(78)
    expect(tab.page.locator(".slot .not-worn")).to_have_count(24)
    asked = "(path) => fetch(path).then((response) => response.json())"
    shown = tab.page.evaluate(asked, "api/days?day=2024-03-02&zone=Europe/Oslo")["summary"]
    assert shown.items() <= asdict(ambler.summary(day="2024-03-02", timezone="Europe/Oslo")).items()
    tab.open("recordings")
    expect(tab.part("summaryNote")).to_contain_text("7 h 30 min asleep. It was not worn for 2 h.")


def test_days_and_wearers_are_chosen_by_keyboard(worn, new_tab):
    tab = new_tab(**OSLO).open("days?day=2024-03-31")
    expect(tab.part("title")).to_contain_text("31 March")
    tab.page.get_by_text("Hour by hour").focus()
    tab.press("Tab", *["ArrowLeft"] * 4, "Enter")
    expect(tab.part("title")).to_contain_text("27 March")
    expect(tab.button("27 March 2024: 1")).to_be_focused()
    expect(tab.page.locator("#announcer")).to_contain_text("27 March 2024: 1")
    tab.page.get_by_label("Wearer").focus()
    tab.press("ArrowUp")
    expect(tab.button("20 March 2024: 5")).to_be_visible()
    expect(tab.page.get_by_label("Wearer")).to_have_value("<b>bo</b>")


def test_live_shows_a_devices_steps_and_its_alarm(workspace, tab):
    frames = [*session_frames(3), Tally(DEVICE, 1, 0, 150, (1234, 1, 0, 0), (), 104, alarm=True)]
    with Logger(workspace) as logger:
        logger.feed(b"".join(map(encode, frames)))
        tab.open("live")
        expect(tab.part("steps")).to_have_text("1,234")
        expect(tab.part("falls")).to_have_text("1")
        expect(tab.part("alarm")).to_contain_text("may have fallen")


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_axe_finds_no_fault_in_any_view(worn, new_tab, scheme):
    tab = new_tab(color_scheme=scheme, bypass_csp=True, **OSLO)
    faults = {}

    def check(name, ready):
        expect(tab.page.locator(ready).first).to_be_visible()
        tab.page.evaluate("document.querySelectorAll('details').forEach((d) => d.open = true)")
        results = Axe().run(tab.page)
        if results.violations_count:
            faults[name] = results.generate_report()

    tab.open("live").button("Connect a device").click()
    check("connecting", "[data-ref=connect]")
    tab.part("replay").click()
    check("live", "[data-ref=tally]")
    for view, ready in (
        ("days?day=2024-03-31", ".slot"),
        ("recordings", "[data-ref=summary] tr"),
        ("label", "[data-ref=predictions] .span"),
        ("model", ".gauge"),
    ):
        tab.open(view)
        check(view, ready)
    assert not faults, "\n".join(faults.values())
    tab.page.evaluate("document.querySelector('main').append(document.createElement('input'))")
    assert Axe().run(tab.page).violations_count
