import pytest
from numpy.testing import assert_array_equal
from pictures import folder_dataset, noise, save

from stylebench import StylebenchError
from stylebench.datasets.folder import Folder


def test_contents_and_styles_are_crossed(tmp_path):
    folder_dataset(tmp_path, contents=("a", "sub/b"), styles=("s",))
    save(noise(8, 8), tmp_path / "content/a.JPG")
    (tmp_path / "content/._a.png").write_bytes(b"junk")
    (tmp_path / "style/Thumbs.db").write_bytes(b"junk")
    assert Folder(tmp_path).names() == ["s/a.JPG", "s/a.png", "s/sub:b"]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (
            "name,content,style,reference,notes\né,content/a.png,style/s.png,content/b.png,x\n",
            "utf-8-sig",
        ),
        (
            "Cases\r\n\r\nName;Content;Style;Reference\r\né;content\\a.png;style\\s.png;content\\b.png\r\n;;;\r\n",
            "utf-16",
        ),
    ],
)
def test_a_table_is_read_as_spreadsheets_save_it(tmp_path, text, encoding):
    folder_dataset(tmp_path, contents=("a", "b"))
    (tmp_path / "cases.csv").write_bytes(text.encode(encoding))
    ((name, case),) = Folder(tmp_path).cases()
    assert name == "é"
    assert_array_equal(case.reference, noise(48, 48, 1))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "needs content/ and style/"),
        (b"a,b\n1,2\n", "needs a header"),
        (b"content,style\n", "no cases"),
        (b"content,style\na.png,\n", "line 2, has no style"),
        (b"content,style,refrence\na,b,c\n", "Did you mean 'reference'"),
        (b"name,content,style\nx,a,b\nx,a,c\n", "line 3, repeats"),
        (b"PK\3\4", "is a workbook"),
        (b"\x89PNG\0\0\xff", "is not text"),
    ],
)
def test_faults_are_named(tmp_path, text, message):
    if text:
        (tmp_path / "cases.csv").write_bytes(text)
    with pytest.raises(StylebenchError, match=message):
        Folder(tmp_path)
