"""LorM in TMB, in an R process that stays up so that its timings can take turns with the others'."""

import hashlib
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from baranov.numerics.jit import cache_folder
from baranov.numerics.lanes import Floats
from benchmarks.peers.inputs import PeerInputs

_HERE = Path(__file__).parent
_COMPILE = 'TMB::compile("lorm.cpp", "-O3 -march=native -g0", framework = "TMBad", safebounds = FALSE)'


def tmb_version() -> str | None:
    """None unless both R and TMB are installed."""
    if not shutil.which("Rscript"):
        return None
    ask = 'cat(format(packageVersion("TMB")), "on R", format(getRversion()))'
    reply = subprocess.run(["Rscript", "-e", ask], capture_output=True, text=True)
    return reply.stdout if reply.returncode == 0 else None


class TmbModel:
    def __init__(self, inputs: PeerInputs) -> None:
        self._inputs_file = tempfile.NamedTemporaryFile("w", suffix=".R")  # noqa: SIM115
        members = (f"{name} = {_as_r(np.asarray(value))}" for name, value in vars(inputs).items())
        self._inputs_file.write("list(" + ",\n".join(members) + ")\n")
        self._inputs_file.flush()
        command = ["Rscript", str(_HERE / "serve_tmb.R"), str(compiled_library()), self._inputs_file.name]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def likelihood_and_gradient(self, values: Floats) -> tuple[float, Floats]:
        """The log likelihood, and the gradient of the log posterior."""
        reply = self._ask("evaluate", *values)
        return float(reply[0]), reply[1:]

    def time_gradients(self, values: Floats, count: int) -> float:
        return float(self._ask("time", count, *values)[0])

    def close(self) -> None:
        self._process.communicate()
        self._inputs_file.close()

    def _ask(self, *words: object) -> Floats:
        assert self._process.stdin and self._process.stdout
        print(*words, file=self._process.stdin, flush=True)
        if not (reply := self._process.stdout.readline()):
            raise RuntimeError("R stopped without an answer; its message is above")
        return np.array(reply.split(), float)


def compiled_library() -> Path:
    """The template's shared library, without its suffix. It is compiled once a machine."""
    source = (_HERE / "lorm.cpp").read_text()
    digest = hashlib.sha256(f"{source}{_COMPILE}{tmb_version()}".encode()).hexdigest()[:20]
    folder = cache_folder() / "tmb" / digest
    if not (folder / "lorm.so").exists():
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "lorm.cpp").write_text(source)
        build = subprocess.run(["Rscript", "-e", _COMPILE], cwd=folder, capture_output=True, text=True)
        if build.returncode:
            raise RuntimeError(f"TMB could not compile lorm.cpp:\n{build.stderr[-2000:]}")
    return folder / "lorm"


def _as_r(array: np.ndarray) -> str:
    numbers = ", ".join(map(repr, array.astype(float).ravel(order="F").tolist())).replace("inf", "Inf")
    return (
        f"array(c({numbers}), c({', '.join(map(str, array.shape))}))" if array.ndim > 1 else f"c({numbers})"
    )
