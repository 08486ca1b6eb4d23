"""Logs of cascades: their columns, their times, and a cascade on each line."""

import datetime

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import welmax as wm
from helpers import doubted, refused
from readings import events

DAY = 86400
TWO = [[("ann", 0), ("bob", 60)], [("cy", 90)]]


@pytest.mark.parametrize(
    "text",
    [
        "7,ann,0\n7,bob,60\n8,cy,90\n",
        "ann\t7\t0\nbob\t7\t60\ncy\t8\t90\n",
        "cascade,node,date,time\n7,ann,2026-01-31,23:59:30\n7,bob,2026-02-01,00:00:30\n"
        "8,cy,2026-02-01,00:01\n",
        "tweet_id,user_id,created_at\n7,ann,Wed Oct 10 20:19:24 +0000 2018\n"
        "7,bob,Wed Oct 10 22:20:24 +0200 2018\n8,cy,Wed Oct 10 20:20:54 +0000 2018\n",
        'cascade,node,time,text\n7,ann,0,"a\n7,cy,5,b"\n7,bob,60,"say ""hi"""\n8,cy,90,\n',
        "ann,0 bob,60\ncy,90\n",
        "7;ann,0,bob,60\n8;cy,90\n",
        "ann:0,bob:60\ncy:90\n",
    ],
)
def test_the_usual_layouts_are_read_in_silence(write, text):
    assert events(write(text)) == TWO


def test_netinf_s_list_of_names_is_passed_over(write):
    file = write("1,ann\n2,bob\n3,cy\n\n1,0,2,60\n3,90\n")
    assert events(file, [1, 2, 3]) == [[(1, 0), (2, 60)], [(3, 90)]]


def test_unnamed_columns_that_could_be_in_another_order_are_told(write):
    file = write("1246573330,1,7\n1246573390,2,7\n")
    with doubted("taken as time, user, cascade.*cascade=, node= and time="):
        assert events(file, [1, 2, 7]) == [[(1, 0), (2, 60)]]
    assert events(wm.Table(file, time=0, node=1, cascade=2), [1, 2]) == [[(1, 0), (2, 60)]]


def test_a_post_is_the_cascade_and_not_its_topic(write):
    file = write("post_id,topic,user_id,timestamp\n7,x,ann,0\n7,x,bob,60\n8,x,cy,90\n")
    with doubted("'post_id' is taken as the cascade, but column 'topic' could be"):
        assert events(file) == TWO
    assert events(wm.Table(file, cascade="post_id")) == TWO
    assert len(events(wm.Table(file, cascade="topic"))) == 1


def gap(write, first, second, **keys):
    file = write(f'cascade,node,time\n1,ann,"{first}"\n1,bob,"{second}"\n')
    times = dict(events(wm.Table(file, **keys))[0])
    return times["bob"] - times["ann"]


@pytest.mark.parametrize(
    ("first", "second", "seconds"),
    [
        ("31/01/2026", "01/02/2026", DAY),
        ("01/31/2026", "02/01/2026", DAY),
        ("31.01.2026 23:59", "1.2.2026 0:01", 120),
        ("1/31/2026 11:59 PM", "2/1/2026 12:01 AM", 120),
        ("20260131", "20260201", DAY),
        ("20260131235959", "20260201000001", 2),
        ("2024-02-28", "2024-03-01", 2 * DAY),
        ("31 Jan 2026", "1 Feb 2026", DAY),
        ("January 31, 2026", "February 1, 2026", DAY),
        ("2026-01-31T12:00:00Z", "2026-01-31T12:00:00-01:30", 5400),
    ],
)
def test_dates_keep_their_distance(write, first, second, seconds):
    assert gap(write, first, second) == seconds


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("2026-01-31 10:00:00.000000001", "2026-01-31 10:00:00.000000002"),
        ("1769853600000000001", "1769853600000000002"),
        ("1769853600.000000001", "1769853600.000000002"),
    ],
)
def test_a_nanosecond_orders_two_events(write, first, second):
    assert gap(write, first, second) > 0 > gap(write, second, first)


def test_day_and_month_that_cannot_be_told_apart_need_a_format(write):
    with refused("line 2: '01/02/2026' could have the day first or the month first.*date_format="):
        gap(write, "01/02/2026", "02/02/2026")
    assert gap(write, "01/02/2026", "02/02/2026", date_format="%d/%m/%Y") == DAY
    assert gap(write, "01/02/2026", "02/02/2026", date_format="%m/%d/%Y") == 31 * DAY
    assert gap(write, "day 031 of 2026", "day 032 of 2026", date_format="day %j of %Y") == DAY


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ("2026-01-31T10:00+01:00", "2026-01-31T10:00+01:75", "line 3: .* neither a number nor"),
        ("2026-01-31", "2026-02-30", "line 3: .* a date that exists"),
        ("31/01/2026", "01/31/2026", "line 3: .* the other way round"),
        ("1769853600", "1769853601000", "line 3: .* milliseconds since 1970, and the first sec"),
        ("10:00", "10:05", "line 2: .* not only a time of day"),
    ],
)
def test_times_that_would_misorder_events_are_refused(write, first, second, message):
    with refused(message):
        gap(write, first, second)


def test_ids_that_a_spreadsheet_rounded_are_refused(write):
    with refused("line 2: '1.23829E\\+18' is a long id"):
        events(write("cascade,node,time\n1.23829E+18,ann,0\n1.23829E+18,bob,1\n"))


@pytest.mark.parametrize("seed", range(5))
def test_random_dates_agree_with_the_standard_library(write, seed):
    random = np.random.default_rng(seed)
    seconds = random.integers(-2 * 10**9, 4 * 10**9, 500).tolist()
    zones = [datetime.timezone(datetime.timedelta(minutes=15 * own)) for own in range(-48, 57)]
    start = datetime.datetime(1970, 1, 1, tzinfo=datetime.timezone.utc)
    dates = [
        (start + datetime.timedelta(seconds=own)).astimezone(random.choice(zones))
        for own in seconds
    ]
    layout = [
        "%Y-%m-%dT%H:%M:%S%z",
        "%d/%m/%Y %H:%M:%S %z",
        "%m/%d/%Y %I:%M:%S %p %z",
        "%a %b %d %H:%M:%S %z %Y",
        "%a, %d %b %Y %H:%M:%S %z",
    ][seed]
    rows = "".join(f"1\t{user}\t{date:{layout}}\n" for user, date in enumerate(dates))
    (found,) = events(write(rows), range(500))
    assert dict(found) == {user: own - min(seconds) for user, own in enumerate(seconds)}


@pytest.mark.parametrize(
    "convert", [pd.DataFrame, pl.LazyFrame, lambda own: duckdb.from_arrow(pa.table(own))]
)
def test_any_library_may_hold_the_log(convert):
    start = datetime.datetime(2026, 1, 31, tzinfo=datetime.timezone.utc)
    times = [start + datetime.timedelta(seconds=own) for own in (0, 60, 90)]
    log = {"cascade": [7, 7, 8], "user": ["ann", "bob", "cy"], "time": times}
    assert events(convert(log)) == TWO


def test_a_long_log_with_breaks_in_its_quotes_keeps_its_line_numbers(write):
    rows = "".join(f'{row // 3},"a,\n""b""",{row % 3},{row}\n' for row in range(300_000))
    header = "cascade,text,node,time\n"
    cascades = events(write(header + rows), range(3))
    assert len(cascades) == 100_000
    assert cascades[-1] == [(0, 299_997), (1, 299_998), (2, 299_999)]
    with refused("line 600002: the time 'x'"):
        events(write(f"{header}{rows}1,,1,x\n"), range(3))


def test_real_cascades_come_one_on_each_line(data):
    file = data / "christianity" / "cascades.txt"
    lines = [[entry.split() for entry in line.split(",")] for line in file.read_text().splitlines()]
    expected = [sorted(int(user) for entry in own for user in entry[:-1]) for own in lines]
    found = events(file, sorted({user for own in expected for user in own}))
    assert [sorted(user for user, _ in own) for own in found] == expected
