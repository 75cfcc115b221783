import pytest

from instruments import InstrumentError
from instruments.simulated.faults import Fault
from tests.support.toy_instrument import Toy


def test_a_setting_is_read_back_and_not_sent_twice():
    toy = Toy()
    settings = toy.driver().settings
    for level in (1.5, 1.5, 2.0):
        assert settings.number("LEV {}", level) == level
    assert toy.sent() == ["LEV 1.5", "LEV?", "LEV 2", "LEV?"]


def test_a_setting_clamped_in_silence_is_an_error_and_is_not_remembered():
    toy = Toy()
    settings = toy.driver().settings
    settings.number("LEV {}", 1)
    with pytest.raises(InstrumentError, match="did not take LEV 9: it reads back 5"):
        settings.number("LEV {}", 9)
    settings.number("LEV {}", 1)
    assert toy.sent()[-2:] == ["LEV 1", "LEV?"]


def test_after_a_restart_nothing_is_taken_to_be_in_place_until_a_reset():
    toy = Toy()
    driver = toy.driver()
    driver.settings.number("LEV {}", 1)
    toy.twin.inject(Fault.REBOOT, duration=0.1)
    with pytest.raises(InstrumentError):
        driver.verify()
    for _ in range(2):
        with pytest.raises(InstrumentError, match="restarted"):
            driver.settings.number("LEV {}", 1)
    driver.reset()
    assert driver.settings.number("LEV {}", 1) == 1


def test_a_lost_setting_does_not_stand_in_the_way_of_switching_off():
    toy = Toy()
    driver = toy.driver()
    driver.settings.flag("OUTP {}", True)
    driver.link.write("MARK OFF")
    with pytest.raises(InstrumentError, match=r"lost a setting \(MARK\?\)"):
        driver.verify()
    driver.settings.flag("OUTP {}", False)
    assert toy.sent()[-2:] == ["OUTP OFF", "OUTP?"]


def test_an_output_found_off_is_not_forgotten_by_verify():
    driver = Toy().driver()
    driver.settings.flag("OUTP {}", True)
    driver.link.write("OUTP OFF")
    assert not driver.settings.ask_flag("OUTP?")
    with pytest.raises(InstrumentError, match="protection tripped"):
        driver.verify()
