"""The schedule, against moments worked out from the calendar."""

from datetime import datetime, time
from zoneinfo import ZoneInfo

import pytest

from ledloom import InputError
from ledloom.show.schedule import latest_change
from ledloom.wallfile import loads
from tests.walls import make_wall, wall_text

BERLIN = ZoneInfo("Europe/Berlin")


def schedule(*entries):
    keys = ("at", "brightness", "days")
    return make_wall(schedule=[dict(zip(keys, entry, strict=False)) for entry in entries]).schedule


def level(entries, moment):
    return latest_change(entries, datetime.fromisoformat(moment).timestamp(), BERLIN).brightness


@pytest.mark.parametrize(
    ("clock", "expected"),
    [("00:00", 0.1), ("06:59:59", 0.1), ("07:00", 1), ("21:59", 1), ("22:00", 0.1), ("23:59", 0.1)],
)
def test_an_entry_lasts_across_midnight_whatever_the_order(clock, expected):
    assert level(schedule(("22:00", 0.1), ("07:00", 1)), f"2026-01-15T{clock}+01:00") == expected


@pytest.mark.parametrize(
    ("moment", "expected"),  # the 16th is a Friday
    [("16T17:59", 0), ("16T18:00", 1), ("18T12:00", 1), ("19T01:59", 1), ("19T02:00", 0)],
)
def test_days_say_when_an_entry_starts(moment, expected):
    entries = schedule(("18:00", 1, "fri"), ("02:00", 0, ["Monday"]))
    assert level(entries, f"2026-01-{moment}+01:00") == expected


def test_a_lone_weekly_entry_is_found_a_week_back():
    assert level(schedule(("18:00", 0.5, "fri")), "2026-01-16T17:00+01:00") == 0.5
    assert latest_change((), 0) is None


@pytest.mark.parametrize(
    ("moment", "expected"),
    [
        ("03-29T01:59:59+01:00", 0.1),
        ("03-29T03:00:00+02:00", 0.2),  # 02:30 never came
        ("03-29T03:15:00+02:00", 0.3),
        ("10-25T02:29:59+02:00", 0.1),
        ("10-25T02:30:00+02:00", 0.2),
        ("10-25T02:00:00+01:00", 0.2),  # the clocks have gone back
        ("10-25T02:29:00+01:00", 0.2),
        ("10-25T03:14:59+01:00", 0.2),
        ("10-25T03:15:00+01:00", 0.3),
    ],
)
def test_daylight_saving_neither_loses_nor_undoes_an_entry(moment, expected):
    entries = schedule(("01:00", 0.1), ("02:30", 0.2), ("03:15", 0.3))
    assert level(entries, f"2026-{moment}") == expected


@pytest.mark.parametrize(
    ("written", "expected"),
    [('"7:05"', time(7, 5)), ("22:00:30", time(22, 0, 30)), ('"10 PM"', time(22)),
     ('"12:30am"', time(0, 30)), ('"12 p.m."', time(12))],
)  # fmt: skip
def test_times_as_people_write_them(written, expected):
    wall = loads(f"{wall_text()}\n[[schedule]]\nat = {written}\nbrightness = 0")
    assert wall.schedule[0].at == expected


@pytest.mark.parametrize(
    ("written", "expected"),
    [("Fri-Mon", {4, 5, 6, 0}), ("tues, Thu", {1, 3}), (["weekends", "wed"], {2, 5, 6})],
)
def test_days_as_people_write_them(written, expected):
    assert schedule(("07:00", 1, written))[0].days == expected


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ([("24:00", 1)], "Give a time"),
        ([(7, 1)], "Give a time"),
        ([("13 pm", 1)], "Give a time"),
        ([("07:00", 50)], "from 0 to 1"),
        ([("07:00",)], r"\[\[schedule\]\] has no brightness"),
        ([("07:00", 1, [])], "Name days"),
        ([("07:00", 1, [1])], "Name days"),
        ([("07:00", 1, "s")], "Name days"),
        ([("07:00", 1), ("7 am", 0, "sun")], "two entries .* 07:00 on Sunday"),
    ],
)
def test_refusals(entries, message):
    with pytest.raises(InputError, match=message):
        schedule(*entries)
