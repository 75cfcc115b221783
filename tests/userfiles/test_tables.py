import csv
import io
import zipfile
from contextlib import suppress
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.sheets import save, save_workbook
from userfiles import InputError, read_table, tables, workbook

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=100)
ROWS = [["serial", "value"], ["007", 4.28]]


def read(path, **options):
    return read_table(path, {"serial", "value"}.__contains__, **options)


def cells(path, **options):
    return [row.cells for row in read(path, **options).rows]


def numbers(path):
    table = read(path)
    return [float(table.quantity(row, 1)[0]) for row in table.rows]


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\nserial;value\n007;4.28\n",
        'Report; for "ACME", 5" reel\nserial,L1\n\nserial,value,,\n,,\n007,4.28,,\n\n',
        '"serial" , "value" \n "007" , "4.28" \n',
        '# made by hand\nserial,value\n# first reel\nserial,value\n="007",4.28\n```\n',
        "serial|value\n007|4.28",
        "serial，value\n007，4.28",
    ],
)
def test_the_table_is_found(tmp_path, text):
    assert cells(save(tmp_path, text)) == [["007", "4.28"]]


def test_rows_keep_their_line_numbers(tmp_path):
    table = read(save(tmp_path, 'title\nserial,value\n"a\nb",1\n"c" ,2\n\nd\n'))
    assert table.rows == [(3, ["a\nb", "1"]), (5, ["c", "2"]), (7, ["d", ""])]


def test_only_a_guarding_apostrophe_is_removed(tmp_path):
    assert cells(save(tmp_path, "serial,value\n'=A1,'-x\n'tis,=B2\n")) == [["=A1", "-x"], ["'tis", "=B2"]]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("serial;value\na;4,280\n", [4.28]),
        ("serial;value\na;4.280\n", [4.28]),
        ("serial;value\na;1.200\nb;980,5\n", [1200, 980.5]),
        ("serial\tvalue\na\t4,280\nb\t4,3\n", [4.28, 4.3]),
        ('serial,value\na,"1,200"\nb,980.5\n', [1200, 980.5]),
    ],
)
def test_the_file_settles_its_decimal_mark(tmp_path, text, values):
    assert numbers(save(tmp_path, text)) == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("serial,value\n", "line 1: there is a header, but no rows"),
        ("serial,value\na,4,28\n", "line 2: there are 3 cells.* decimal comma"),
        ('serial,value\na,1\n"b,2\nc,3\n', "line 3: a quote"),
        ('serial,value\n"a,1\nb,2\n"c,3\n', "line 2: a quote"),
        ("serial\tvalue\na\t4,280\n", 'line 2, column "value": .* could mean 4.280 or 4280'),
        ("serial,value\na," + "1" * 200_000, "line 2: a cell is longer"),
        ("serial,value" + ",x" * 1000 + "\na,1", "more than 1,000 columns"),
        ("serial,value" + "," * 1_000_000, "a line of over"),
        ("serial,value\n" + "a,1\n" * 500_200, "more than 500,000 rows"),
        (b"\xd0\xcf\x11\xe0rest", "old Excel file"),
        (b"PK\x03\x04rest", "damaged"),
    ],
    ids=lambda each: repr(each[:28]),
)
def test_a_bad_table_is_refused_with_its_place(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"sheet\.csv.*{message}"):
        numbers(save(tmp_path, text))


def test_rows_past_the_limit_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "MAX_ROWS", 50)
    assert len(cells(save(tmp_path, "serial,value\n" + "a,1\n" * 50))) == 50
    with pytest.raises(InputError, match="more than 50 rows"):
        cells(save(tmp_path, "serial,value\n" + "a,1\n" * 51))


def test_a_workbook_gives_what_it_shows(tmp_path):
    def edit(book):
        book["Data"]["A4"].number_format = "000"
        book["Old"].sheet_state = "hidden"

    rows = [["Lot 7"], [], ["serial", "value"], [7, 4.281], ["1E5", "4,3"], [12.0, 3e-6]]
    path = save_workbook(tmp_path, edit, Cover=[["Report"]], Data=rows, Old=ROWS)
    assert [row[0] for row in cells(path)] == ["007", "1E5", "12"]
    assert numbers(path) == [4.281, 4.3, 3e-6]


def test_one_of_several_sheets_must_be_named(tmp_path):
    path = save_workbook(tmp_path, A=ROWS, B=[ROWS[0], ["008", 1]])
    with pytest.raises(InputError, match=r'"A", "B". Name one, as in .*book.xlsx#A'):
        read(path)
    assert cells(f"{path}#b") == cells(path, sheet="b") == [["008", "1"]]
    with pytest.raises(InputError, match='no sheet "C"'):
        read(f"{path}#C")


def test_a_formula_with_no_value_is_not_an_empty_cell(tmp_path):
    with pytest.raises(InputError, match=r"row 2.*never been calculated"):
        numbers(save_workbook(tmp_path, A=[ROWS[0], ["a", "=2+2"]]))


def rewritten(path, old, new):
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(path.with_name("new.xlsx"), "w") as target:
        assert old in source.read("xl/worksheets/sheet1.xml")
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return path.with_name("new.xlsx")


def test_a_calculated_formula_gives_its_value(tmp_path):
    path = save_workbook(tmp_path, A=[ROWS[0], ["a", 4]])
    assert numbers(rewritten(path, b"<v>4</v>", b"<f>2+2</f><v>4</v>")) == [4]


def test_a_wrongly_stated_size_loses_no_rows(tmp_path):
    assert cells(rewritten(save_workbook(tmp_path, A=ROWS), b'ref="A1:B2"', b'ref="A1"')) == [["007", "4.28"]]


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_UNPACKED", 1000)
    with pytest.raises(InputError, match="unpacks to more than"):
        read(save_workbook(tmp_path, A=ROWS))


@seeded
@given(
    rows=st.lists(
        st.tuples(st.text('ab07E,;"\t 样品', max_size=6), st.decimals(-99, 99, places=2)),
        min_size=1,
        max_size=5,
    ),
    delimiter=st.sampled_from(",;\t"),
    mark=st.sampled_from(".,"),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "gbk"]),
)
def test_any_table_reads_back(tmp_path_factory, rows, delimiter, mark, line_end, encoding):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=line_end)
    writer.writerows([ROWS[0], *([serial, f"{value:f}".replace(".", mark)] for serial, value in rows)])
    table = read(save(tmp_path_factory.getbasetemp(), text.getvalue(), encoding))
    found = [(row.cells[0], table.quantity(row, 1)[0]) for row in table.rows]
    assert found == [(serial.strip(), Decimal(value)) for serial, value in rows]


@seeded
@given(st.binary(max_size=30) | st.text('a1.,;"\n\r\t', max_size=30).map(str.encode), st.booleans())
def test_any_bytes_give_even_rows_or_a_message(tmp_path_factory, data, with_header):
    with suppress(InputError):
        table = read(save(tmp_path_factory.getbasetemp(), b"serial,value\n" * with_header + data))
        assert {len(row.cells) for row in table.rows} == {len(table.header.cells)}
