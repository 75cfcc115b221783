import csv

from procedures.datasheets import shipped_parts


def test_the_list_has_every_shipped_part(cli):
    names = [part.name for part in shipped_parts()]
    assert [line.split()[0] for line in cli("parts").out.splitlines()[2:-2]] == names
    assert [row["part"] for row in csv.DictReader(cli("parts --csv").out.splitlines())] == names


def test_csv_gives_the_limits_in_si_units(cli):
    lines = cli("parts hm5423a --csv").out.splitlines()
    assert lines[0] == "parameter,min,typ,max,unit"
    assert {"VCU2,4.255,4.28,4.305,V", "TSHORT,0.00015,0.00025,0.0004,s", "IPD,,,1e-07,A"} <= set(lines)
    assert all(row["unit"] for row in csv.DictReader(lines))


def test_a_part_is_shown_in_natural_units_with_its_ratings_and_rulings(cli):
    lines = [" ".join(line.split()) for line in cli("parts HM5462MR").out.splitlines()]
    assert "TDIP * tEDI 4.9 7.0 9.1 ms Discharge over-current delay" in lines
    assert "VCU, -40 to 85 °C: min 4.32 V, typ 4.4 V, max 4.48 V" in lines
    assert "Pulse current: 25 A" in lines
    assert "Rulings on the datasheet" in lines


def test_every_shipped_part_can_be_shown(cli):
    assert {cli("parts", part.name).status for part in shipped_parts()} == {0}


def test_an_unknown_part_gets_a_suggestion(cli):
    assert cli("parts HM5462").refused("Did you mean HM5462MR?")
