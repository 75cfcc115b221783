import pytest

from bench.store import hide_passwords


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ("postgresql://ann:secret@127.0.0.1:5432/lots", "postgresql://ann:***@127.0.0.1:5432/lots"),
        ("postgresql://ann:s@e/c:r et@127.0.0.1/lots", "postgresql://ann:***@127.0.0.1/lots"),
        ("postgresql://127.0.0.1/lots?password=secret&a=b", "postgresql://127.0.0.1/lots?password=***&a=b"),
        ("host=127.0.0.1 PASSWORD = 'se cret' user=ann", "host=127.0.0.1 PASSWORD = *** user=ann"),
        ("postgresql:/ann:secret@127.0.0.1/lots", "postgresql:/ann:***@127.0.0.1/lots"),
        ("postgresql:\\ann:secret@127.0.0.1\\lots", "postgresql:\\ann:***@127.0.0.1\\lots"),
    ],
)
def test_passwords_are_hidden(given, shown):
    assert hide_passwords(given) == shown


@pytest.mark.parametrize("text", ["postgresql://ann@127.0.0.1:5432/lots", r"C:\Users\ann@work\lots.db"])
def test_a_place_without_a_password_is_shown_as_it_is(text):
    assert hide_passwords(text) == text


def test_a_known_password_is_hidden_where_a_quotation_cut_it_short():
    url = "postgresql://ann:secret@127.0.0.1/lots"
    assert hide_passwords('no part "postgresql://ann:secr..."', [url]) == 'no part "postgresql://ann:***..."'
