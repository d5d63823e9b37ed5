import numpy as np
import pandas as pd
import pytest
import xarray as xr
import zarr
from hypothesis import given
from hypothesis import strategies as st

from baranov.store.draw_writer import DrawWriter
from baranov.store.draws import DamagedDrawsError, StoredDraws
from baranov.store.names import clashes, safe_name
from baranov.store.storage import open_storage
from baranov.target import Parameter

pytestmark = pytest.mark.filterwarnings("error")

PARAMETERS = [
    Parameter("M", 1, labels={"age": 0}),
    *(Parameter("N", 1, labels={"region": r, "age": a}) for a in (1, 2, 3) for r in ("east", "west")),
    Parameter("M", 1, labels={"age": 1}),
    Parameter("m", 1),
    Parameter("../up", 1, labels={"fleet": "<b>", "year": 1990}),
    Parameter("../up", 1, labels={"fleet": "=1+1", "year": 1991}),
    Parameter("draw", 1),
]
OBSERVED = pd.DataFrame(
    {"kind": "catch", "name": ["a", "ø"], "year": [1, 2], "bin": np.nan, "value": [3.0, 4.0], "cv": 0.1}
)
LENGTH = 1234
VALUES = np.random.default_rng(0).normal(size=(2, LENGTH, len(PARAMETERS)))


def writer_in(folder):
    return DrawWriter(open_storage(folder), "fit", PARAMETERS, 2, lambda: OBSERVED, {})


def append(writer, chain, start, stop):
    values = VALUES[chain, start:stop]
    writer.append(chain, start, values, {"lp": values[:, 0], "diverging": values[:, 1] > 1})


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("store")
    writer = writer_in(folder)
    for start, stop in [(0, 1), (1, 499), (1, 499), (499, 500), (500, 1100), (1100, LENGTH)]:
        for chain in (1, 0):
            append(writer, chain, start, stop)
    writer.publish(LENGTH)
    return folder


@pytest.mark.parametrize("consolidated", [None, False])
def test_xarray_reads_labelled_variables(folder, consolidated):
    tree = xr.open_datatree(folder / "fits/fit.zarr", engine="zarr", consolidated=consolidated)
    posterior = tree["posterior"]
    np.testing.assert_array_equal(posterior["M"].sel(age=1), VALUES[:, :, 7])
    np.testing.assert_array_equal(posterior["N"].sel(region="west", N_age=2), VALUES[:, :, 4])
    np.testing.assert_array_equal(posterior["m_"], VALUES[:, :, 8])
    np.testing.assert_array_equal(posterior["draw_"], VALUES[:, :, 11])
    np.testing.assert_array_equal(posterior["draw"], np.arange(LENGTH))
    ragged = posterior[safe_name("../up")]
    assert ragged[ragged.dims[2]].values.tolist() == ["<b>,1990", "=1+1,1991"]
    np.testing.assert_array_equal(tree["sample_stats"]["diverging"], VALUES[:, :, 1] > 1)
    assert tree["sample_stats"]["diverging"].dtype == bool
    assert tree["observed_data"]["value"].values.tolist() == [3, 4]
    assert tree["observed_data"]["value"].coords["name"].values.tolist() == ["a", "ø"]


def test_zarr_reads_the_same(folder):
    group = zarr.open_group(folder / "fits/fit.zarr", mode="r")
    assert group.metadata.zarr_format == 3
    np.testing.assert_array_equal(group["sample_stats/lp"][:], VALUES[:, :, 0])


def selections(size):
    positions = st.integers(-size, size - 1)
    return st.one_of(positions, st.slices(size), st.lists(positions, min_size=1, max_size=5))


@given(chains=selections(2), draws=selections(LENGTH), columns=selections(len(PARAMETERS)))
def test_any_selection_equals_numpys(folder, chains, draws, columns):
    found = StoredDraws.open(open_storage(folder), "fit")[chains, draws, columns]
    expected = VALUES[..., columns]
    expected = expected[:, draws][chains]
    np.testing.assert_array_equal(found, expected)
    assert np.shape(found) == np.shape(expected)


def test_a_live_store_shows_only_what_every_chain_has(tmp_path):
    writer = writer_in(tmp_path)
    append(writer, 0, 0, 700)
    assert xr.open_datatree(tmp_path / "fits/fit.zarr")["posterior"].sizes["draw"] == 0
    append(writer, 1, 0, 30)
    writer.publish(30)
    live = xr.open_datatree(tmp_path / "fits/fit.zarr")["posterior"]["m_"]
    append(writer_in(tmp_path), 1, 0, 10)  # As after falling back to an earlier checkpoint.
    np.testing.assert_array_equal(live, VALUES[:, :30, 8])


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-9], lambda b: b[:99] + b"??" + b[101:]])
def test_a_damaged_chunk_is_never_read_as_data(tmp_path, damage):
    writer = writer_in(tmp_path)
    for chain in (0, 1):
        append(writer, chain, 0, 1100)
    chunk = tmp_path / "fits/fit.zarr/posterior/N/c.1.1.0.0"
    chunk.write_bytes(damage(chunk.read_bytes()))
    assert (writer.intact(0, 1100), writer.intact(0, 1101), writer.intact(1, 1100)) == (1100, 1000, 500)
    with pytest.raises(DamagedDrawsError, match=r"c\.1\.1\.0\.0: is missing or damaged"):
        writer.stored(1100)[:]


@given(
    st.text("aZ09 ./\\-_:*\0é魚\u0301\ud800")
    | st.sampled_from(["..", ".", "a/b", "a\\b", "zarr.json", "__x", "x.", "é" * 200, "a\n"])
)
def test_any_name_is_one_harmless_path_segment(name):
    safe = safe_name(name)
    assert safe.replace(".", "").replace("+", "").replace("-", "").replace("_", "a").isalnum()
    assert not safe.startswith((".", "-", "__"))
    assert 0 < len(safe.encode()) <= 120
    assert safe != safe_name(name + "/")


def test_plain_names_are_kept_and_clashes_found():
    assert safe_name("LorM-log_uniform") == "LorM-log_uniform"
    assert clashes(["a-b", "A-b", "a/b", "a_b"]) == ["A-b"]
