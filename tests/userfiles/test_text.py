import pytest

from userfiles import InputError
from userfiles.text import decode, read_bytes


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "gbk"])
@pytest.mark.parametrize(
    "text", ["serial,IDD (μA)\n样品一,3\n", "serial\n芯片1\n", "serial,RON (mΩ)\n1,45\n"]
)
def test_chinese_encodings(text, encoding):
    assert decode(text.encode(encoding), "f") == text


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("text", ["IDD (µA)", "25 °C", "Größe", "Müller,4.3 ±0.05", "José,café", "a – b"])
def test_western_encodings(text, encoding):
    assert decode(text.encode(encoding), "f") == text


def test_gbk_that_is_nearly_valid_utf8():
    text = "note\n" + "芯片" * 5 + "坏\n"
    assert decode(text.encode("gbk"), "f") == text


def test_any_line_ends():
    assert decode(b"a\r\nb\rc\nd\x1a", "f") == "a\nb\nc\nd"


def test_utf8_with_a_stray_byte_is_not_garbled():
    with pytest.raises(InputError, match="f, line 2"):
        decode("样品,µA\n".encode() + b"caf\xe9,1\n", "f")


def test_a_binary_file_is_refused():
    with pytest.raises(InputError, match="not a text file"):
        decode(b"%PDF-1.7\x01\x02", "f")


def test_a_file_that_cannot_be_read_says_why(tmp_path):
    (tmp_path / "chips.csv").write_bytes(b"x" * (2**20 + 1))
    for name, cause in [
        ("chips.csv", "larger than 1 MB"),
        ("chps.csv", r"mean .*chips\.csv"),
        ("", "folder"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_bytes(tmp_path / name, 2**20)
