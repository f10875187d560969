"""Totals of sleep and unworn time, on timelines that are built by hand."""

from datetime import date
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from ambler.model import find_model
from ambler.timeline.fingerprint import checksum
from ambler.timeline.packing import packed, unpacked
from ambler.timeline.periods import days_from, period_of_days
from ambler.timeline.slots import slots
from ambler.timeline.totals import summarise
from ambler.timeline.wearer import SleepPeriod, by_wearer
from support.timelines import HOUR_S, by_hand, utc

OSLO = ZoneInfo("Europe/Oslo")
EVENING = "2024-03-01T20:00+01:00"


def merged(*timelines):
    return by_wearer(timelines, find_model("shipped"))


def on(day, *timelines):
    day = date.fromisoformat(day)
    return summarise(merged(*timelines), period_of_days(day, day, OSLO))


def a_night():
    """Asleep from 23:00 to 07:00 but for half an hour, then a nap from 14:00 to 16:00."""
    bouts = ("sitting", 2), ("walking", 0.5), ("lying", 9), ("not worn", 6), ("lying", 3)
    periods, asleep = [(3, 11), (18, 20)], [(3, 6), (6.5, 11), (18, 20)]
    return by_hand(EVENING, *bouts, periods=periods, asleep=asleep, steps=[2.1, 2.2])


def test_a_night_is_the_main_sleep_of_the_day_it_ends_in_and_its_time_is_split_at_midnight():
    evening, next_day = on("2024-03-01", a_night()), on("2024-03-02", a_night())
    assert (evening.sleep_s, evening.main_sleep) == (HOUR_S, None)
    assert next_day.sleep_s == 8.5 * HOUR_S
    start_s, end_s = utc("2024-03-01T23:00+01:00"), utc("2024-03-02T07:00+01:00")
    assert next_day.main_sleep == SleepPeriod(start_s, end_s, 7.5 * HOUR_S, dated=True)


def test_unworn_time_is_recorded_but_is_no_activity():
    day = on("2024-03-02", a_night())
    assert day.seconds == {"lying": 10.5 * HOUR_S}
    assert (day.wear_s, day.not_worn_s, day.recorded_s) == (37_800, 21_600, 59_400)


def test_neither_sleep_nor_unworn_time_is_a_sedentary_spell():
    assert on("2024-03-02", a_night()).longest_sedentary_s == 0.5 * HOUR_S
    assert summarise(merged(a_night())).longest_sedentary_s == 2 * HOUR_S


def test_a_night_that_a_change_of_recording_splits_is_one_period():
    first = by_hand(EVENING, ("lying", 6), periods=[(3, 6)])
    second = by_hand("2024-03-02T02:15+01:00", ("lying", 12), periods=[(0, 4), (4.5, 7)])
    sleep = on("2024-03-02", second, first).main_sleep
    assert (sleep.start_s, sleep.end_s) == (utc(EVENING) + 3 * HOUR_S, utc("2024-03-02T06:15+01"))
    assert sleep.asleep_s == 7 * HOUR_S


def test_sleep_that_two_devices_saw_counts_once():
    short = by_hand("2024-03-02T01:00+01:00", ("lying", 4), periods=[(0.5, 4)])
    assert on("2024-03-02", a_night(), short) == on("2024-03-02", a_night())


def test_a_worn_device_wins_over_a_longer_recording_that_lay_on_a_table():
    walk = by_hand("2024-03-02T09:00+01:00", ("walking", 1), steps=[0.1, 0.2, 0.3])
    day = on("2024-03-02", a_night(), walk)
    assert (day.seconds["walking"], day.not_worn_s, day.steps) == (HOUR_S, 5 * HOUR_S, 3)


@pytest.mark.parametrize(("first", "hours"), [("2024-03-30", 23), ("2024-10-26", 25)])
@pytest.mark.parametrize("seed", range(5))
def test_every_second_of_a_day_is_counted_once_whatever_its_length(first, hours, seed):
    random = np.random.default_rng(seed)
    names = ["sitting", "lying", "walking", "not worn", None]
    timelines = []
    for hour in random.integers(10, 24, 3):
        bouts = [(names[random.integers(5)], random.uniform(0.01, 1.5)) for _ in range(50)]
        sleep = np.sort(random.uniform(0, 30, 6)).reshape(-1, 2)
        timelines.append(by_hand(f"{first}T{hour}:00Z", *bouts, periods=sleep))
    start = date.fromisoformat(first)
    days = [on(str(day), *timelines) for day in days_from(start, start.replace(day=start.day + 1))]
    for day, length in zip(days, (24, hours), strict=True):
        parts_s = sum(day.seconds.values()) + day.not_worn_s + day.not_recorded_s
        assert parts_s == pytest.approx(length * HOUR_S, abs=1e-6)
        assert day.recorded_s == pytest.approx(day.wear_s + day.not_worn_s)
        assert day.sleep_s <= day.wear_s + 0.02


def test_a_slot_tells_sleep_and_unworn_time():
    [wearer] = merged(a_night())
    day = slots(wearer, period_of_days(date(2024, 3, 2), date(2024, 3, 2), OSLO))
    hourly = [(each.activity, each.asleep) for each in day[::12]]
    assert hourly[1:3] == [("lying", True), ("lying", False)] and hourly[8] == ("not worn", False)


def test_a_packed_timeline_loses_nothing():
    again = unpacked(packed(by_hand(EVENING, ("lying", 6), periods=[(3, 6)], wearer="Zoë")))
    assert (again.wearer, again.dated, again.looked_ahead) == ("Zoë", True, True)
    assert summarise(merged(unpacked(packed(a_night())))) == summarise(merged(a_night()))


def test_a_fitted_constant_changes_the_fingerprint_and_compiled_files_do_not(tmp_path):
    def fingerprint_after(name, text):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
        return checksum.__wrapped__(tmp_path)

    first = fingerprint_after("look_ahead/costs.json", "[1.5]")
    assert fingerprint_after("__pycache__/totals.pyc", "compiled") == first
    assert fingerprint_after("look_ahead/costs.json", "[1.6]") != first
