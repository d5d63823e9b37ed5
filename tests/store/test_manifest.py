import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from baranov.config import Sampling
from baranov.errors import InputError
from baranov.store.manifest import Manifest, read_manifest
from baranov.store.storage import open_storage


def manifest_of(table):
    return Manifest(
        kind="assessment", title="t", sampling=Sampling(), spec={"top": math.inf}, tables={"t": table}
    )


@given(
    st.lists(
        st.tuples(st.sampled_from(["", "NA", "=1", "007", "魚,\n"]), st.integers(-9999, 9999), st.floats()),
        max_size=5,
    )
)
def test_tables_come_back_exactly(tmp_path_factory, rows):
    types = {"fleet": "str", "year": "int64", "value": "float64"}
    table = pd.DataFrame(rows, columns=list(types), index=np.arange(len(rows)) + 2).astype(types)
    storage = open_storage(tmp_path_factory.getbasetemp() / "manifest")
    storage.write("run.json", manifest_of(table).to_bytes())
    found, edited = read_manifest(storage)
    pd.testing.assert_frame_equal(found.tables["t"], table, check_exact=True, check_index_type=False)
    assert (edited, found.spec, found.data_hash) == ([], {"top": math.inf}, manifest_of(table).data_hash)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text.replace(b'"format": 1', b'"format": 2'), "has format 2.*upgrade baranov"),
        (lambda text: text[:100], "is damaged"),
        (lambda text: b"[]", "is damaged"),
        (lambda text: text.replace(b'"chains": 3', b'"chains": 0'), "is damaged"),
    ],
)
def test_a_later_or_damaged_manifest_gets_a_message(tmp_path, change, message):
    (tmp_path / "run.json").write_bytes(change(manifest_of(pd.DataFrame({"a": [1]})).to_bytes()))
    with pytest.raises(InputError, match=message):
        read_manifest(open_storage(tmp_path))
