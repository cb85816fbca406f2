import pytest

from bcid.calibration.text_files import decode_text, read_layout, read_word_list
from bcid.decoders.errors import BcidError

KEYS = [["A", "B", "Ä"], ["1", ",", "."], ["DEL", "?", ";"]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n\n"])
def test_encodings_and_line_ends(encoding, end):
    assert read_layout(end.join(map(" ".join, KEYS)).encode(encoding)) == KEYS


@pytest.mark.parametrize(
    "text",
    [
        "A\tB\tÄ\n1\t,\t.\nDEL\t?\t;\n",
        'A,B,Ä\n1,",",.\nDEL,?,;\n',
        "A,B,Ä\n1,,,.\nDEL,?,;\n",
        "A, B, Ä\n1, ,, .\nDEL, ?, ;\n",
        "A , B , Ä\n1 , , , .\nDEL , ? , ;\n",
        'sep=;\nA;B;Ä;\n;;;\n1;,;.;\nDEL;?;";";\n',
        "  A  B  A\u0308\n\n  1  ,  .\n  DEL  ?  ;",
        "My own keyboard layout\n\nA B Ä\n1 , .\nDEL ? ;",
        "My speller keys\nA B Ä\n1 , .\nDEL ? ;",
        "Keyboard\nA B Ä\n1 , .\nDEL ? ;",
        "# keys for Anna\nA B Ä\n1 , .\nDEL ? ;",
        'My keyboard,,\n,,\nA,B,Ä\n1,",",.\nDEL,?,;\n',
    ],
)
def test_layouts(text):
    assert read_layout(text.encode()) == KEYS


@pytest.mark.parametrize(
    "text", ["yes no\nhelp water thanks", "YES NO\nA B\nC D", "yes\nno\nhelp", '# " A\nB C ,', "A B ,\nC D E"]
)
def test_rows_of_words_and_signs_are_kept(text):
    assert read_layout(text.encode()) == [row.split() for row in text.splitlines()]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "has 0"),
        (b"A B\nC A", "`A` is on line 1 and again on line 2"),
        ("A B\nÄ Ö".encode("cp1252"), "Line 2 is not UTF-8"),
        (b"ABCDEF\nGHIJKL", "one key or a row"),
        (b"YES NO\nA B C\nD E F", "title or a row"),
        (b"A,B,C\nD,new line,F", "one word"),
        (b"PK\x03\x04\x00\x00\x00\xff\x00\x00", "not text"),
    ],
)
def test_unclear_layouts_name_the_cause(data, cause):
    with pytest.raises(BcidError, match=cause):
        read_layout(data)


@pytest.mark.parametrize(
    "text",
    [
        "water 1200\ncafé 2.5\nit's",
        "Frequent words\n\nword;count\nwater;1200\ncafé;2,5\nit's;1",
        'word,count,remark\nwater ,1200,seen\ncafé,"2,5",\nit\'s,,',
        "# counts first\n  1200 water\n   2.5 café\n     1 it's",
        "water\t1,000\ncafé\t2.5\nwater\t200\nit's\t1\nnever\t0",
    ],
)
def test_word_lists(text):
    assert read_word_list(text.encode()) == {"water": 1200, "café": 2.5, "it's": 1}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no words"),
        ("water 1,200\ntea 3", "decimal comma or a thousands"),
        ("water 1.200\ntea 3", "decimal point or a thousands"),
        ("water\nice cream\ntea", "Line 2"),
        ("word,count\nwater,about 3\ntea,2", "Line 2"),
        ("water -1", "zero or more"),
    ],
)
def test_unclear_word_lists_name_the_cause(text, cause):
    with pytest.raises(BcidError, match=cause):
        read_word_list(text.encode())


def test_a_code_page_is_read_with_a_note():
    notes = []
    assert decode_text("C3 (µV)".encode("cp1252"), notes) == "C3 (µV)"
    assert "Windows-1252" in notes[0]
