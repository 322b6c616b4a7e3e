"""Short lyrics, in the encodings that people's older files have. The songs are traditional."""

from pathlib import Path

import pytest
from support import amt, line, sequenced

from amt_cli import notate
from amt_cli.runtime.files.text import decode_text

LYRICS = [
    ("cp1250", "Wlazł kotek na płotek i mruga\nŁadna to piosenka niedługa"),
    ("iso8859-2", "Wśród nocnej ciszy głos się rozchodzi\nWstańcie pasterze, Bóg się wam rodzi"),
    ("cp1250", "Skákal pes přes oves\npřes zelenou louku\nšel za ním myslivec"),
    ("cp1250", "Tavaszi szél vizet áraszt\nVirágom, virágom"),
    ("cp1254", "Üsküdar'a gider iken aldı da bir yağmur"),
    ("cp1257", "Du gaideliai baltus žirnius kūlė"),
    ("cp1252", "À la claire fontaine m’en allant promener\nJ’ai trouvé l’eau si belle"),
    ("cp1252", "Hänschen klein ging allein"),
    ("cp1252", "Los pollitos dicen pío, pío, pío"),
    ("cp1251", "Во поле берёза стояла"),
    ("koi8-r", "Во поле берёза стояла"),
    ("cp1253", "Φεγγαράκι μου λαμπρό"),
    ("cp1255", "הבה נגילה ונשמחה"),
    ("cp874", "ช้าง ช้าง ช้าง น้องเคยเห็นช้างหรือเปล่า"),
    ("cp932", "さくらさくら\nやよいの空は\n見わたす限り\nかすみか雲か"),
    ("gbk", "好一朵美丽的茉莉花"),
    ("big5", "好一朵美麗的茉莉花"),
    ("cp949", "아리랑 고개로 넘어간다"),
]


@pytest.mark.parametrize(("encoding", "text"), LYRICS)
def test_an_encoding_is_recognised(encoding, text):
    for each in encoding, "utf-8", "utf-8-sig", "utf-16":
        assert decode_text(text.encode(each)) == text


def test_a_given_encoding_is_for_old_text_alone():
    assert decode_text("Flûte".encode("cp1252"), "cp1252") == decode_text("Flûte".encode(), "cp1252") == "Flûte"
    assert decode_text("さくら".encode("iso2022_jp"), "iso2022_jp") == "さくら"


@pytest.mark.parametrize(("encoding", "text"), [LYRICS[0], LYRICS[2], LYRICS[4]])
def test_a_text_file_and_a_midi_file_give_the_same_words(encoding, text):
    words = text.split()
    events = [(number, f"{word} ".encode(encoding).decode("latin-1")) for number, word in enumerate(words)]
    sequenced("worded.mid", ("Voice", 53, line([60] * len(words))), lyrics=events)
    Path("words.txt").write_text(text, encoding)
    for arguments in ["worded.mid"], [sequenced("bare.mid", ("Voice", 53, line([60] * 30))), "--lyrics", "words.txt"]:
        assert f"was read as {encoding}" in amt("notate", *arguments, "-o", "out.json").err
        assert [word.text for word in notate("out.json").words] == words
