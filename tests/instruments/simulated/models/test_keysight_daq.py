import pytest

from tests.support.twins import Rig


def test_relays_move_one_by_one_and_opc_waits_for_them():
    rig = Rig("34970A")
    assert rig.ask("ROUT:CLOS (@101:103,320);:ROUT:DONE?") == "0"
    rig.ask("*OPC?")
    times, states = zip(*rig.wiring.relay_history, strict=True)
    assert [len(state) for state in states] == [1, 2, 3, 4]
    assert 4 / 120 < times[-1] <= rig.now
    assert rig.ask("ROUT:CLOS? (@101,104,320);OPEN? (@101)") == "1,0,1;0"


def test_exclusive_breaks_before_it_makes_and_only_on_its_own_card():
    rig = Rig("DAQ970A")
    rig.send("ROUT:CLOS (@102,201)", "ROUT:CLOS:EXCL (@101)")
    assert [state for _, state in rig.wiring.relay_history[-2:]] == [{201}, {101, 201}]
    rig.send("*RST")
    assert rig.wiring.relay_history[-1][1] == set()


@pytest.mark.parametrize(("channels", "code"), [("(@101,121)", 112), ("(@401)", 111), ("101", -104)])
def test_a_bad_list_moves_nothing(channels, code):
    rig = Rig("34970A")
    assert rig.refused(f"ROUT:CLOS {channels}") == code
    assert rig.wiring.relay_history == []


@pytest.mark.parametrize(("model", "slot", "card"), [("34970A", 300, "34903A"), ("DAQ970A", 2, "DAQM903A")])
def test_it_names_its_cards(model, slot, card):
    assert Rig(model).ask(f"SYST:CTYP? {slot}").split(",")[1] == card
