"""The table reader. Expected values are those that the test wrote, in units that follow from their definitions."""

import csv
import gzip
import io
import tracemalloc
import zipfile
from datetime import date, datetime, time, timedelta

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pyplant import DataFile, InputError
from pyplant.data.columns import Field, Found, read_columns, read_headers
from pyplant.data.reading import content

TIME = Field("time", "d", ("t", "day"), clock=True)
FLOW = Field("Q", "m3/d", ("flow", "inflow"), above=0)
FIELDS = [TIME, FLOW, Field("T", "degC", required=False), Field("site", None, required=False)]
NAN = float("nan")


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "a.csv"

    def saved(text, fields=FIELDS, sheet=None, **columns):
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_columns(DataFile(path, columns=columns, sheet=sheet), fields)

    return saved


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def same(values, expected):
    return list(values) == pytest.approx(expected, nan_ok=True, rel=1e-12)


SPELLINGS = [
    "%Y-%m-%d %H:%M",
    "%Y-%m-%dT%H:%M:%SZ",
    "%Y-%m-%dT%H:%M:%S.%f+02:00",
    "%Y%m%dT%H%M%S",
    "%Y%m%d%H%M",
    "%d.%m.%Y %H:%M",
    "%d/%m/%Y %H:%M",
    "%m/%d/%Y %I:%M:%S %p",
    "%d-%b-%y %H:%M",
    "%A, %B %d, %Y %I:%M %p",
    "%a %b %d %H:%M:%S %Y",
    "%H:%M %d %B %Y",
]


@settings(max_examples=150)
@given(
    flows=st.lists(st.integers(1, 10**7).map(lambda n: n / 100), min_size=2, max_size=6),
    start=st.datetimes(datetime(1970, 1, 1), datetime(2060, 1, 1)),
    spelling=st.sampled_from(SPELLINGS),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"]),
    separator=st.sampled_from(",;\t| "),
    mark=st.sampled_from(".,"),
    case=st.sampled_from([str, str.lower, str.upper]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from(["", "Kläranlage Süd, Q and T\n\n", "# time, as logged\n", "Logger 7\n2024\n"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    order=st.permutations(range(4)),
    pack=st.sampled_from([bytes, gzip.compress]),
)
def test_any_way_of_saving_gives_the_clean_result(
    read, flows, start, spelling, encoding, separator, mark, case, end, title, quoting, order, pack
):
    start = start.replace(day=20, second=0, microsecond=0)  # a day that is no month
    times = [start + timedelta(hours=31 * k) for k in range(len(flows))]
    header = [case(name) for name in ("Timestamp", "Q [m³/h]", "T (°C)", "Site")]
    rows = [
        [when.strftime(spelling), f"{flow:.2f}".replace(".", mark), "12", "Süd; Ost"]
        for when, flow in zip(times, flows, strict=True)
    ]
    text = io.StringIO(title)
    text.seek(len(title))
    writer = csv.writer(text, delimiter=separator, quoting=quoting, lineterminator="\n")
    writer.writerows([row[k] for k in order] for row in [header, *rows[::-1]])
    data = read(pack(text.getvalue().replace("\n", end).encode(encoding))).in_order()
    assert same(data.numbers("time"), [31 * k / 24 for k in range(len(flows))])
    assert same(data.numbers("Q"), [24 * flow for flow in flows])
    assert (data.start, set(data.numbers("T")), set(data.text("site"))) == (start, {12}, {"Süd; Ost"})


LAYOUTS = {
    "unit row": "time,Q\nh,m3/h\n0,1\n12,2\n",
    "unit row in brackets, blanks": "time Q\n[h] [m3/h]\n0 1\n12 2\n",
    "unit row with a name": "Plant,A\ntime,Q\nday,m3/h\n0,1\n0.5,2\n",
    "unit row that opens with %": "VS,time,Q\n%,h,m3/h\n3,0,1\n4,12,2\n",
    "brackets between blanks": "time [h]  Q (m3/h)\n0  1\n12  2\n",
    "suffixes": "time.h,Q_m3_h\n0,1\n12,2\n",
    "suffixes after words": "time in min;Q, m3 h-1\n0;1\n720;2\n",
    "as R mangles them": "time..h.,Q..m3.h.\n0,1\n12,2\n",
    "unit row on top": "h,m3/h\ntime,Q\n0,1\n12,2\n",
    "in thousands": "time,Q (1000 L/h)\n0,1\n0.5,2\n",
    "two more rows from a logger": "TOA5,CR1\nTIMESTAMP,N,Q\nTS,RN,m3/h\n,,Avg\n2024-01-01,1,1\n2024-01-01T12,2,2\n",
    "footer in a column of names": "site,time,Q\nA,0,24\nA,0.5,48\nTotal,,72\n",
    "sep line": "sep=;\ntime;Q\n0;24\n0,5;48\n",
    "preamble": "Date,2024-01-01\nVolume,5\n\ntime,Q\n0,24\n0.5,48\n",
    "two languages": "time,Q,x\nZeit,Zufluss,y\n0,24,1\n0.5,48,1\n",
    "header in a comment": "# made by hand\n# time Q\n# h m3/h\n0 1\n12 2\n",
    "row numbers under #": "#,time,Q\n1,0,24\n2,0.5,48\n",
    "unnamed index": ",time,Q\n0,0,24\n1,0.5,48\n",
    "unnamed dates": ",Q\n2024-01-01 00:00:00,24\n2024-01-01 12:00:00,48\n",
    "joined files": "time,Q\n0,24\ntime,Q\n0.5,48\n",
    "line breaks in quotes": 'time,"Q\n[m3/h]",note\n0,1,"one\n\n# two, ""2"""\n0.5,2,5" pipe\n',
    "footer": "time,Q\n0,24\n0.5,48\n\nTotal,72\nMean:,36\nPrinted by the control room\n",
    "footer between blanks": "time Q\n0 24\n0.5 48\nend of the record\n",
    "trailing separators": "time,Q,\n0,24,\n0.5,48,\n,,\n",
    "remarks left out": "time,Q,note\n0,24,dry\n0.5,48",
    "timestamps between blanks": "time Q\n2024-01-01 12:00 AM 24\n2024-01-01 12:00 PM 48\n",
    "Markdown": "| time | Q |\n|---|---|\n| 0 | 24 |\n| 0.5 | 48 |\n",
    "Modelica": "#1\ndouble a(2,2) # inlet (time Q)\n0 24\n5.0D-01 48\n",
}


@pytest.mark.parametrize("form", LAYOUTS)
def test_layouts(read, form):
    data = read(LAYOUTS[form])
    assert (list(data.numbers("time")), list(data.numbers("Q"))) == ([0, 0.5], [24, 48])
    assert bool(data.warnings) == form.startswith(("footer", "two"))


@pytest.mark.parametrize(
    ("rows", "expected", "warned"),
    [
        ("0;1 234,5\n1;1\xa0000", [1234.5, 1000], False),
        ("0;1'234.5\n1;2", [1234.5, 2], False),
        ("0;1.234,5\n1;1.234.567", [1234.5, 1234567], False),
        ("0;1,234\n0,5;2", [1.234, 2], False),
        ("0;1.234\n0.5;2", [1.234, 2], False),
        ("0;18.446\n0,5;900", [18446, 900], True),
        ("0;18,446\n0.5;900", [18446, 900], True),
        ("0;-9999\n1;2", [NAN, 2], True),
        ("0;NA\n1;?\n2;\n3;-\n4;#DIV/0!\n5;n/a\n6;\uff17", [NAN] * 6 + [7], False),
    ],
)
def test_numbers(read, rows, expected, warned):
    data = read(f"time;Q\n{rows}\n")
    assert same(data.numbers("Q"), expected)
    assert ["line 2" in warning for warning in data.warnings] == [True] * warned


@pytest.mark.parametrize(
    ("text", "columns", "start", "days"),
    [
        ("Date,Time,Q\n13/01/2024,23:00,1\n14/01/2024,5:00,1", {}, (2024, 1, 13, 23), 0.25),
        ("Uhrzeit,Datum,Q\n18:00,1.2.24,1\n24:00,2.2.24,1", {}, (2024, 2, 1, 18), 1.25),
        ("Date,Hour,Q\n2024-01-01,6,1\n2024-01-02,12,1", {}, (2024, 1, 1, 6), 1.25),
        ("Q,day,month,year,hour,minute\n1,28,2,2024,0,30\n1,1,Mar,2024,0,30", {}, (2024, 2, 28, 0, 30), 2),
        ("date,Q\n01/02/2024,1\n02/02/2024,1", {"time": "date:mdy"}, (2024, 1, 2), 31),
        ("date [dd/mm/yyyy],Q\n01/02/2024,1\n02/02/2024,1", {}, (2024, 2, 1), 1),
        ("at,Q\n2024|032 06h,1\n2024|033 06h,1", {"time": "at:%Y|%j %Hh"}, (2024, 2, 1, 6), 1),
        ("date,Q\n31/12/99,1\n01/01/00,1", {}, (1999, 12, 31), 1),
        ("date,Q\n24-01-13,1\n24-01-14,1", {}, (2024, 1, 13), 1),
        ("date,Q\n3. März 2024,1\n1st April 2024,1", {}, (2024, 3, 3), 29),
        ("Year,Month,Q\n2024,1,1\n2024,2,1", {}, (2024, 1, 1), 31),
        ("date;Q\n01.02.2024 08.15;1\n01.02.2024 14.15;1", {}, (2024, 2, 1, 8, 15), 0.25),
        ("month,Q\nJan 2024,1\nFeb 2024,1", {}, (2024, 1, 1), 31),
        ("time,Q\n2024-10-27T02:00+02:00,1\n2024-10-27T02:00+01:00,1", {}, (2024, 10, 27, 2), 1 / 24),
        ("time,Q\n2024-10-27 02:00 CEST,1\n2024-10-27 02:00 CET,1", {}, (2024, 10, 27, 2), 1 / 24),
        ("date,Q\n45292,1\n45292.010416667,1", {}, (2024, 1, 1), 1 / 96),
        ("timestamp,Q\n1704067200,1\n1704110400,1", {}, (2024, 1, 1), 0.5),
        ("date,day,q,t\n2024-01-31,Wed,1,9\n2024-02-01,Thu,1,12", {}, (2024, 1, 31), 1),
        ("date,day,Q\n2024-01-31,31,1\n2024-02-01,1,1", {}, (2024, 1, 31), 1),
        ("date,time [h],Q\n2024-01-31,0,1\n2024-01-31,6,1", {}, None, 0.25),
        ("time,Q\n0:00:00,1\n36:00:00,1", {}, None, 1.5),
        ("time [mm:ss],Q\n00:00,1\n01:30,1", {}, None, 1.5 / 1440),
    ],
)
def test_clocks(read, text, columns, start, days):
    data = read(text, **columns)
    assert data.start == (start and datetime(*start))
    assert same(data.numbers("time"), [0, days])


BAD = {
    "a.csv is empty": " \n\n",
    "no rows of numbers below its header, line 2": "Title\ntime,Q\n",
    "line 3: Q must be above 0 m3/d, not -24": "time,Q [m3/h]\n0,1\n1,-1\n",
    "line 4: time 1 is a duplicate of line 2": "time,Q\n1,1\n0,1\n1,1\n",
    "line 3: time is empty": "time,Q\n1,1\n,1\n",
    "line 2: time is incomplete": "year,month,Q\n2024,,1\n",
    "line 3: time is incomplete": "year,month,day,Q\n2024,1,1,1\n2024,,2,1\n",
    "line 2: Q is '<5', not a number; give a value": "time,Q\n0,<5\n1,6\n",
    "line 3: Q is too large": "time,Q\n0,1\n1,1e999\n",
    "line 4: expected 3 values but found 2; the file seems cut off": "time,Q,T\n0,1,9\n1,1,9\n2,1",
    "line 3: expected 2 values but found 1; the file seems cut off": "time,Q\n0,1\n1\n",
    "line 2: expected 3 units but found 2": "pH time Q\nh m3/h\n7 0 1\n7 1 1\n",
    "line 3: expected 3 values but found 2": "time Q T\n0 1 9\n1 9\n2 1 9\n",
    "line 3: expected 2 values but found 3": "time,Q\n0,1\n1,1,5\n",
    "cut off in line 3, inside quotes": 'time,Q\n"0","1"\n"1","2',
    "cut off in line 3": "time,Q\n0,1\n1,25".encode("utf-16")[:-1],
    "cut off after line 4: it has 2 of the 3 rows": "#1\ndouble a(3,2) # (time Q)\n0 1\n1 1\n",
    "gzip file; it breaks off at line 4": gzip.compress(b"time,Q\n0,1\n1,1\n")[:-4],
    "workbook it is damaged or incomplete": workbook(a=[["time", "Q"], [0, 1]])[:-100],
    "not a text table": b"\x89PNG\0\0\0\0\0",
    "line 2: the point in Q = 21.000 could mark decimals or thousands": "time;Q\n0;21.000\n",
    "line 2: the comma in Q = 21,000 could mark decimals or thousands": 'time,Q\n0,"21,000"\n',
    "line 3: Q = 2.5 has a point, but other numbers have decimal commas": "time;Q\n0;1,5\n1;2.5\n",
    "line 2: .* day or the month first; say which with --column 'time=Date:dmy'": "Date,Q\n1/2/24,1\n1/3/24,1\n",
    "line 3: time '1/13/2024' is no date in the column's order, dmy": "Date,Q\n13/1/2024,1\n1/13/2024,1\n",
    "line 3: time '2023-02-29' is no date": "Date,Q\n2023-02-28,1\n2023-02-29,1\n",
    "line 3: time has no time zone": "time,Q\n2024-01-01 00:00Z,1\n2024-01-01 01:00,1\n",
    "line 3: time passes midnight": "time,Q\n23:45:00,1\n00:00:00,1\n",
    "two columns for Q, 'flow' and 'inflow'; choose one with --column Q=2": "time,flow,inflow\n0,1,1\n",
    "two columns for time, 'Time' and 'Date'": "Date,Time,Q\n2024-01-01,0800,1\n2024-01-02,0830,1\n",
    "line 2: time '1-Mar' is no date; give its pattern": "Date,Q\n1-Mar,1\n2-Mar,1\n",
    "two columns for time, 'from' and 'to'": "from,to,Q\n2024-01-01,2024-01-02,1\n",
    "no column for Q among 'time' and 'flw'; .* such as --column 'Q=flw'": "time,flw\n0,1\n",
    "no header and 2 columns; .* --column time=NUMBER": "0,1\n1,1\n",
    "gives Q in kg/d, which cannot be converted to m3/d; state its unit": "time,Q [kg/d]\n0,1\n",
    "gives Q in barrels": "time,Q (barrels)\n0,1\n",
    "could be millilitres": "TIME,Q [ML/D]\n0,1\n",
}


@pytest.mark.parametrize("message", BAD)
def test_refusals(read, message):
    with pytest.raises(InputError, match=message):
        read(BAD[message]).in_order()


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"flw": "a"}, "--column: There is no name 'flw'"),
        ({"Q": "Zuflus:m3/h"}, "no column 'Zuflus'; did you mean 'Zufluss'"),
        ({"Q": "7"}, "numbered 1 to 4"),
        ({"Q": "a"}, "several columns 'a'"),
        ({"Q": "Zufluss:m3/hh"}, "m3/hh, which cannot be converted"),
    ],
)
def test_a_wrong_mapping(read, columns, message):
    with pytest.raises(InputError, match=message):
        read("time,Zufluss,a,a\n0,1,2,3\n", **columns)


@pytest.mark.parametrize(
    ("choice", "found", "value"),
    [
        ("pump: a [m3/h]", Found("pump: a [m3/h]", "m3/h"), 24),
        ("Pump: A:L/s", Found("pump: a [m3/h]", "L/s"), 86.4),
        ("2", Found("2", ""), 5),
        ("4", Found("raw_MGD", "MGD"), 3785.411784),
        ("raw", Found("raw_MGD", "MGD"), 3785.411784),
    ],
)
def test_mappings(read, choice, found, value):
    data = read("time,pump: a [m3/h],2,raw_MGD,T\n0,1,5,1,30\n", flow=choice, T="none")
    assert (data.found["Q"], data.numbers("Q")[0]) == (found, pytest.approx(value))
    assert "T" not in data


def test_names_are_told_apart_by_case_and_from_units(read):
    fields = [Field(name, "g/m3") for name in ("TM", "Tm", "S", "S_S", "COD")] + [Field("k", "1/d", required=False)]
    data = read("Tm,TM,s_s,S,k_H,COD (filtered),cod\n1,2,3,4,5,6,7\n", fields)
    assert [data.numbers(field.name)[0] for field in fields[:5]] == [2, 1, 4, 3, 7]
    assert data.others == ["k_H", "COD (filtered)"]
    with pytest.raises(InputError, match="'tm' that could be TM or Tm"):
        read("tm,x\n1,2\n", fields[:2])


def test_a_row_is_data_whatever_its_name(read):
    data = read("site,time,Q\nh,1,1\n7,2,1\n8,3,1\n9,4,1\nMean,5,1\n")
    assert (data.text("site"), data.warnings) == (["h", "7", "8", "9", "Mean"], [])


def test_other_columns_and_subsets_keep_their_lines(read, tmp_path):
    data = read('time,Q,DO [mg/L],note\n2,1,1,"a\nb"\n1,1,2,c\n\n0,1,,d\n')
    assert (data.others, data.stated_unit("DO")) == (["DO", "note"], "mg/L")
    assert (data.is_numeric("DO"), data.is_numeric("note")) == (True, False)
    late = data.rows(data.numbers("time") > 0).in_order()
    assert (list(late.lines), list(late.other("DO", "kg/m3"))) == ([4, 2], [0.002, 0.001])
    with pytest.raises(InputError, match=r"line 2: note is 'a\\nb', not a number"):
        data.other("note")
    (tmp_path / "b.csv").write_text("Run 7\nTime (min),1,2\n0,1,2\n")
    assert read_headers(tmp_path / "b.csv") == ["Time", "1", "2"]


@pytest.mark.parametrize(
    ("site", "encoding"),
    [("Очистные сооружения города", "cp1251"), ("下水処理場の流入水", "cp932"), ("Süd", "mac_roman")],
)
def test_code_pages(read, site, encoding):
    data = read(f"time,Q,T [°C],site\n0,1,2,{site}\n".encode(encoding))
    assert (data.text("site"), list(data.numbers("T"))) == ([site], [2])
    assert "is not UTF-8" in data.warnings[0]


def test_a_workbook_with_dates_times_and_several_sheets(read):
    rows = [[], ["Inlet"], [None, "Date", "Time", "Q (m3/h)"], [None, date(2024, 1, 2), time(6), 1.234]]
    rows += [[None, date(2024, 1, 3), time(18), "2"], [None, "Mean", None, 1.617]]
    data = read(workbook(notes=[["About this file"]], inlet=rows))
    assert (data.label, list(data.lines), data.start) == ("a.csv (sheet inlet)", [4, 5], datetime(2024, 1, 2, 6))
    assert same([*data.numbers("time"), *data.numbers("Q")], [0, 1.5, 29.616, 48])

    both = workbook(inlet=rows, outlet=[["time", "Q"], [timedelta(hours=30), 5]])
    assert list(read(both, sheet="Outlet").numbers("time")) == [1.25]
    for sheet, message in (None, "'inlet' and 'outlet'; choose one with --sheet"), ("outlt", "did you mean outlet"):
        with pytest.raises(InputError, match=message):
            read(both, sheet=sheet)


def test_the_size_limit_counts_what_is_unpacked(read, monkeypatch):
    monkeypatch.setattr(content, "LARGEST", 10**6)
    text, packed = b"time,Q\n" + b"0,1\n" * 300_000, io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", text)
    for file in text, gzip.compress(text), packed.getvalue():
        with pytest.raises(InputError, match="holds more than 1 MB"):
            read(file)


def test_a_stray_cell_far_out_does_not_fill_the_memory(read):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["XFD1048576"] = "time", 1
    book.save(file)
    with pytest.raises(InputError, match="50,000,000 cells"):
        read(file.getvalue())


def test_memory_is_a_few_times_the_file(read):
    text = ("time,Q,a,b,c,d\n" + "".join(f"{k}.5,{k + 1}.25,10.125,20.25,30.5,4\n" for k in range(20_000))).encode()
    tracemalloc.start()
    try:
        assert np.array_equal(read(text).numbers("Q"), np.arange(20_000) + 1.25)
        assert tracemalloc.get_traced_memory()[1] < 15 * len(text)
    finally:
        tracemalloc.stop()


PIECES = [
    *',;\t "\n\n\n#[]()-.:%',
    *"time Q T date year month day h m3/h 0 1 2,5 NA 2024-01-01 1/2/3 12:00 Total".split(),
]


@settings(max_examples=200)
@given(st.lists(st.sampled_from(PIECES), max_size=40).map("".join) | st.binary(max_size=60), st.booleans())
def test_anything_is_read_or_refused_by_name(read, text, headed):
    try:
        data = read("time,Q\n" + text if headed and isinstance(text, str) else text).in_order()
    except InputError as error:
        assert "a.csv" in str(error)
    else:
        assert len(data.numbers("Q")) == len(data.lines) > 0
