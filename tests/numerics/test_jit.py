from baranov.numerics import jit


def test_the_cache_key_follows_imports_and_ignores_location(tmp_path, monkeypatch):
    def digest(folder, called, unrelated):
        package = tmp_path / folder
        package.mkdir()
        (package / "entry.py").write_text("from baranov.middle import step")
        (package / "middle.py").write_text("from baranov import called")
        (package / "called.py").write_text(called)
        (package / "unrelated.py").write_text(unrelated)
        monkeypatch.setattr(jit, "_PACKAGE", package)
        return jit.source_digest(package / "entry.py")

    assert digest("a", "x = 1", "") == digest("b", "x = 1", "y = 1") != digest("c", "x = 2", "")
