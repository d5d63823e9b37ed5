import pytest

from baranov.errors import InputError
from baranov.stock.importers.output import write_new_files

CONTENTS = {"catch.csv": b"new", "stocks/a.yaml": b"a: 1"}


def test_the_same_files_can_be_written_again(tmp_path):
    for _ in range(2):
        written = write_new_files(tmp_path / "out", CONTENTS, ["catch"])
    assert [path.read_bytes() for path in written] == list(CONTENTS.values())


@pytest.mark.parametrize(
    ("name", "words"), [("catch.csv", "would change"), ("Effort.tsv", "read as the effort table")]
)
def test_a_users_file_is_neither_replaced_nor_mixed_in(tmp_path, name, words):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=words):
        write_new_files(tmp_path, CONTENTS, ["catch", "effort"])
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: "mine"}


def test_a_failed_write_leaves_no_part_of_the_import(tmp_path):
    (tmp_path / "stocks").write_text("a file where a folder is needed")
    with pytest.raises(InputError, match="cannot be written"):
        write_new_files(tmp_path, CONTENTS, [])
    assert [path.name for path in tmp_path.iterdir()] == ["stocks"]
