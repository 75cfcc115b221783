import pytest

from bench.cli.operator import Attendant, count_on
from bench.running import Intake, Pause
from tests.support.fake_lots import Script


def answer(*answers, known=(), count=5):
    keyboard = Script(answers)
    return Attendant(keyboard).next_chip(Intake(known, len(known), count)), keyboard


@pytest.mark.parametrize(
    ("known", "following"),
    [([], "1"), (["007"], "008"), (["A-99"], "A-100"), (["3", "2"], "4"), (["x", "样品"], "3")],
)
def test_serials_count_on_from_the_newest(known, following):
    assert count_on(known) == following


@pytest.mark.parametrize("serial", ["007", "1E5", "样品/1", "[bold]x", "=A1"])
def test_a_serial_stays_as_typed(serial):
    assert answer(f" {serial}\r")[0] == serial


def test_a_repeated_serial_is_questioned_until_the_answer_is_clear():
    serial, keyboard = answer("ab1", "", "AB2", "n", "AB2", known=["AB1"])
    assert (serial, keyboard.times_heard("Chip AB1 was already tested")) == ("AB2", 3)
    assert answer("ａｂ１", "Y", known=["AB1"])[0] == "AB1"


@pytest.mark.parametrize("slip", ["\x1b[A", "x" * 500, "\udcff", "r"])
def test_a_slip_is_asked_again(slip):
    assert answer(slip, "9")[0] == "9"


@pytest.mark.parametrize("word", ["q", "Q", "ｑ", "stop"])
def test_q_stops(word):
    with pytest.raises(Pause):
        answer(word)


def test_a_full_sample_takes_retests_but_no_new_chip():
    assert answer("2", "", known=["1"], count=1)[0] is None
    assert answer("1", "y", known=["1"], count=1)[0] == "1"


def test_the_end_of_input_finishes_only_a_lot_that_lacks_nothing():
    assert answer(known=["1"], count=1)[0] is None
    assert answer(known=["1"], count=None)[0] is None
    with pytest.raises(Pause):
        answer(known=["1"], count=2)


def test_keys_pressed_during_a_measurement_start_nothing_but_can_stop():
    keyboard = Script(["B", "C"])
    attendant, intake = Attendant(keyboard), Intake([], 0, 5)
    keyboard.early = ["", "A"]
    assert attendant.next_chip(intake) == "B"
    keyboard.early = ["q"]
    with pytest.raises(Pause):
        attendant.next_chip(intake)
