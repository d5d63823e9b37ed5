import pytest

from baranov.errors import InputError
from baranov.failures import RunError
from baranov.store.copying import snapshot, store_copy
from baranov.store.lock import RunLock
from baranov.store.run import open_run
from baranov.store.storage import open_storage
from baranov.workflows.resume import resume
from baranov.workflows.sample import sample
from tests.workflows.toys import QUICKLY, assert_same_run, gaussian


@pytest.fixture
def original(tmp_path):
    return sample(gaussian(), tmp_path / "original", draws=20, **QUICKLY).folder


def copy(source, destination):
    store_copy(snapshot(open_storage(source)), str(destination))


def lengthen(folder, draws):
    resume(folder, target=gaussian(), draws=draws, **QUICKLY)


def test_a_copy_is_refreshed_and_keeps_the_users_own_files(original, tmp_path):
    copy(original, tmp_path / "new" / "copy")
    (tmp_path / "new/copy/notes.txt").write_text("mine")
    lengthen(original, 40)
    copy(original, tmp_path / "new" / "copy")
    assert_same_run(tmp_path / "new/copy", original)
    assert [path.name for path in (tmp_path / "new").iterdir()] == ["copy"]
    assert (tmp_path / "new/copy/notes.txt").read_text() == "mine"


@pytest.mark.parametrize("files_read", [1, 3, 9, 12, 20])
def test_a_copy_of_a_run_that_moves_on_can_be_read_and_resumed(original, tmp_path, caplog, files_read):
    def while_it_runs():
        for number, file in enumerate(snapshot(open_storage(original))):
            if number == files_read:
                lengthen(original, 3000)
            yield file

    store_copy(while_it_runs(), str(tmp_path / "copy"))
    (copied,), (whole,) = open_run(tmp_path / "copy").fits(), open_run(original).fits()
    assert (copied.draws[:] == whole.draws[:, : copied.draws.shape[1]]).all()
    lengthen(tmp_path / "copy", 3000)
    assert_same_run(tmp_path / "copy", original)
    assert "damaged" not in caplog.text


def test_nothing_is_lost_under_a_copy(original, tmp_path):
    other = sample(gaussian(), tmp_path / "other", draws=20, seed=2, **QUICKLY).folder
    with pytest.raises(InputError, match="holds another run"):
        copy(original, other)
    copy(original, tmp_path / "longer")
    with RunLock(open_storage(tmp_path / "longer")), pytest.raises(RunError, match="another driver"):
        copy(original, tmp_path / "longer")
    lengthen(tmp_path / "longer", 40)
    with pytest.raises(InputError, match="has draws that the original lacks"):
        copy(original, tmp_path / "longer")


@pytest.mark.parametrize("key", ["../outside", "a/../../outside", "..\\outside"])
def test_a_copy_that_fails_leaves_nothing(tmp_path, key):
    with pytest.raises(RunError, match="outside its folder"):
        store_copy([("run.json", b"{}"), (key, b"")], str(tmp_path / "copy"))
    assert not list(tmp_path.iterdir())
