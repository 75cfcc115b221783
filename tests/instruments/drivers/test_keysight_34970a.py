from tests.support.lone_instrument import Lone


def test_the_text_on_the_wire():
    bench = Lone("34970A", reset=False)
    bench.driver.reset()
    assert bench.said() == (
        "*IDN? | SYST:CTYP? 100 | SYST:CTYP? 200 | SYST:CTYP? 300 | ABOR | *CLS | SYST:ERR?"
    )
    bench.driver.select(frozenset({101, 105}))
    assert bench.said() == (
        "ROUT:CLOS? (@101:120) | ROUT:CLOS? (@201:220) | ROUT:CLOS? (@301:320) | ROUT:CLOS (@101,105) | "
        "ROUT:DONE? | SYST:ERR? | ROUT:CLOS? (@101:120) | ROUT:CLOS? (@201:220) | ROUT:CLOS? (@301:320)"
    )
    bench.driver.select(frozenset({105, 110}))
    assert bench.said() == (
        "ROUT:CLOS? (@101:120) | ROUT:CLOS? (@201:220) | ROUT:CLOS? (@301:320) | ROUT:OPEN (@101) | "
        "ROUT:DONE? | ROUT:CLOS (@110) | ROUT:DONE? | SYST:ERR? | ROUT:CLOS? (@101:120) | "
        "ROUT:CLOS? (@201:220) | ROUT:CLOS? (@301:320)"
    )
    bench.driver.verify()
    bench.driver.close()
    assert bench.said() == (
        "SYST:ERR? | *ESR? | ROUT:CLOS? (@101:120) | ROUT:CLOS? (@201:220) | ROUT:CLOS? (@301:320)"
    )


def test_the_newer_generation_numbers_its_slots_from_1():
    bench = Lone("DAQ970A", reset=False)
    assert bench.said() == "*IDN? | SYST:CTYP? 1 | SYST:CTYP? 2 | SYST:CTYP? 3"
    bench.driver.reset()
    bench.driver.select(frozenset({205}))
    assert "ROUT:CLOS (@205)" in bench.sent()
