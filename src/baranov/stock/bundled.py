"""Where the bundled studies, stocks, prior sets and recipes are."""

from pathlib import Path


def bundled_folder() -> Path:
    """`baranov/configs` in an installed wheel, or `configs` at the top of a checkout."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "configs"
    return installed if installed.is_dir() else package.parents[1] / "configs"
