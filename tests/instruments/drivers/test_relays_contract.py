"""What every bank of `Relays` promises, on each model."""

import pytest

from instruments import InstrumentError, Relays
from tests.support.lone_instrument import RELAYS, Lone

pytestmark = pytest.mark.parametrize("model", RELAYS)


def test_relays_break_before_they_make_and_have_settled_on_return(model):
    bench = Lone(model)
    assert isinstance(bench.driver, Relays)
    first, second = frozenset({101, 102, 320}), frozenset({102, 103, 201})
    for closed in (first, second, frozenset()):
        bench.driver.select(closed)
        settled, state = bench.wiring.relay_history[-1]
        assert state == closed
        assert settled <= bench.clock.now()
    assert all(state <= first or state <= second for _, state in bench.wiring.relay_history)
    bench.driver.verify()


def test_nothing_but_a_new_selection_moves_a_relay(model):
    bench = Lone(model)
    bench.driver.select(frozenset({105}))
    history = list(bench.wiring.relay_history)
    bench.driver.switch_off()
    bench.driver.reset()
    bench.driver.select(frozenset({105}))
    bench.driver.close()
    bench.wait(1.0)
    assert bench.wiring.relay_history == history


def test_a_relay_that_someone_else_closed_is_noticed_and_opened(model):
    bench = Lone(model)
    bench.driver.select(frozenset({105}))
    bench.driver.link.write("ROUT:CLOS (@207)")
    with pytest.raises(InstrumentError, match="relay 207 closed"):
        bench.driver.verify()
    bench.driver.select(frozenset({105}))
    assert bench.wiring.relay_history[-1][1] == {105}


def test_a_relay_that_is_not_fitted_is_refused_unsent(model):
    bench = Lone(model)
    with pytest.raises(InstrumentError, match=r"cannot close relay 5\. .* 101 to 120"):
        bench.driver.select(frozenset({5, 101}))
    assert bench.sent() == []
