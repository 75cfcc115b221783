import pytest

from bench.sheets import GaugeReading, read_gauge
from tests.support.sheets import save
from userfiles import InputError


@pytest.fixture
def gauge(tmp_path):
    return lambda text: read_gauge(save(tmp_path, text))


def test_trials_are_counted_and_missing_readings_dropped(gauge):
    found = gauge("serial,operator,value (mV)\n1,Ann,4280\n1,ANN,4.281 V\n1,Bo,n/a\n1,Bo,4279\n")
    assert found == [
        GaugeReading("1", "Ann", 1, "", 4.28, "V"),
        GaugeReading("1", "Ann", 2, "", 4.281, "V"),
        GaugeReading("1", "Bo", 1, "", 4.279, "V"),
    ]


def test_part_is_the_serial_only_where_there_is_no_other(gauge):
    [reading] = gauge("part,serial,parameter,value,unit\nHM5410,007,TOC,100,ms\n")
    assert reading == ("007", "", 1, "TOC", 0.1, "s")


def test_a_unit_that_is_not_electrical_is_kept(gauge):
    assert gauge("part,value [mm]\n1,74.03\n")[0][-2:] == (74.03, "mm")


def test_a_retest_replaces_the_first_attempt(gauge):
    assert [each.value for each in gauge("serial,attempt,trial,value\na,1,1,5\na,2,1,6\nb,1,1,7\n")] == [6, 7]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("part,trial,value\n1,1,5\n1,1,6\n", 'line 3: trial 1 of "1" is repeated from line 2'),
        ("part,opertor,value\n1,A,5\n", "Did you mean operator"),
        ("part,vlaue\n1,5\n", "no value column"),
        ("part,value\n1,5 mV\n2,5\n", "line 3.*no unit"),
        ("part,operator,value\n1,A,5\n2,,5\n", "operator is empty"),
        ("part,trial,value\n1,1.5,5\n", "not a whole number"),
        ("part,value\n1,9.9E37\n", "overload"),
        ("part,value\n1,\n", "no readings"),
    ],
)
def test_a_mistake_is_named(gauge, text, message):
    with pytest.raises(InputError, match=message):
        gauge(text)
