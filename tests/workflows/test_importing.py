import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from baranov.config import read_study
from baranov.errors import InputError, Problems
from baranov.models.registry import find_family
from baranov.workflows.importing import import_asap, import_ss3
from baranov_cli.main import main
from tests.stock.damage import damaged
from tests.stock.importers.examples import FILES


def models_of(imported):
    problems = Problems()
    study = read_study(imported.config, None, problems)
    assert problems.lines == []
    family = find_family(study.model)
    return [family.build(study.spec, study.tables, *fit) for fit in family.fits(study.spec)]


def assert_can_be_sampled(imported):
    assert imported.to_supply == ()
    (model,) = models_of(imported)
    density, gradient = model.target.log_density_and_gradient(model.target.start)
    assert np.isfinite([density, *gradient]).all()
    return model


def test_an_imported_stock_can_be_sampled_and_one_switch_estimates_m(tmp_path):
    imported = import_asap(FILES / "asap.dat", out=tmp_path)
    assert not assert_can_be_sampled(imported).mortality_parameters
    imported.config.write_text(imported.config.read_text().replace("estimate: false", "estimate: true"))
    assert list(assert_can_be_sampled(imported).mortality_parameters) == ["M"]


def test_a_configuration_with_gaps_is_refused_until_they_are_filled(tmp_path):
    imported, problems = import_ss3(FILES / "ss330.dat", out=tmp_path), Problems()
    assert read_study(imported.config, None, problems) is None
    assert all("stock.selectivity.Sport" in line for line in problems.lines)
    text = imported.config.read_text().replace("a50: null, width: null", "a50: 2, width: 1")
    imported.config.write_text(text)
    assert "a50[Trawl]" in models_of(imported)[0].target.names


def test_every_public_asap_file_and_hake_can_be_sampled(shared_data, tmp_path):
    for folder in (shared_data / "asap").iterdir():
        assert_can_be_sampled(import_asap(sorted(folder.glob("*.dat")), out=tmp_path / folder.name))
    assert_can_be_sampled(import_ss3(shared_data / "ss3/hake-2018/2018hake_data.SS", out=tmp_path / "hake"))


def test_sedar52_gives_the_thesis_study_on_exactly_the_reference_tables(shared_data, tmp_path):
    imported = import_ss3(shared_data / "sedar52/ss3.30/rsnapper.dat", out=tmp_path, recipe="sedar52")
    expected = {file.name: file.read_bytes() for file in (shared_data / "sedar52/tables").iterdir()}
    assert {file.name: file.read_bytes() for file in tmp_path.glob("*.csv")} == expected
    study = read_study(imported.config, None, Problems())
    assert len(find_family(study.model).fits(study.spec)) == 24
    assert not study.spec["simulated"]


def test_a_study_that_does_not_suit_the_tables_is_refused(tmp_path):
    (tmp_path / "recipe.yaml").write_text("study: thesis")
    with pytest.raises(InputError, match=r"(?s)do not suit thesis.*catch.csv, row 2"):
        import_asap(FILES / "asap.dat", out=tmp_path / "out", recipe=tmp_path / "recipe.yaml")


def test_the_command_reports_and_does_not_overwrite_an_edited_configuration(tmp_path, capsys):
    def status():
        with pytest.raises(SystemExit) as stop:
            main(["import", "asap", str(FILES / "asap.dat"), "--out", str(tmp_path)])
        return stop.value.code

    assert status() == 0
    printed = capsys.readouterr().out
    assert "Left out:" in printed and f"baranov run {tmp_path / 'config.yaml'}" in printed
    (tmp_path / "config.yaml").write_text("mine")
    assert status() == 2
    assert "config.yaml: already exists" in capsys.readouterr().err
    assert (tmp_path / "config.yaml").read_text() == "mine"


@pytest.mark.parametrize("name", ["asap.dat", "ss330.dat", "ss324.dat", "wtatage.ss"])
@settings(max_examples=40)
@given(data=st.data())
def test_a_damaged_file_is_imported_or_refused_with_a_message(tmp_path_factory, name, data):
    folder = tmp_path_factory.mktemp("damaged")
    for file in FILES.iterdir():
        content = file.read_bytes()
        (folder / file.name).write_bytes(data.draw(damaged(content)) if file.name == name else content)
    importer = import_asap if name == "asap.dat" else import_ss3
    try:
        imported = importer(folder / name.replace("wtatage.ss", "ss330.dat"), out=folder / "out")
    except InputError as error:
        assert str(error).startswith(str(folder))
        assert not (folder / "out").exists()
    else:
        assert all(file.stat().st_size for file in imported.files)


@pytest.mark.parametrize("name", ["asap.dat", "ss330.dat", "ss324.dat"])
def test_a_file_cut_short_anywhere_is_refused(tmp_path, name):
    text = (FILES / name).read_text()
    importer, end = (import_asap, "-23456") if name == "asap.dat" else (import_ss3, "\n999")
    for length in range(0, text.rindex(end), 11):
        (tmp_path / name).write_text(text[:length])
        with pytest.raises(InputError, match=f"{name}, line"):
            importer(tmp_path / name, out=tmp_path / "out")
