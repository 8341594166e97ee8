import shutil
import subprocess

import pytest

import cutting_planes


@pytest.fixture(params=["cutting_planes", "veripb"])
def accepts(request, tmp_path):
    """Whether a checker of pseudo-Boolean proofs accepts the texts of a model and a proof."""
    if request.param == "cutting_planes":
        return cutting_planes.accepts
    if (veripb := shutil.which("veripb")) is None:
        pytest.skip("veripb is not on the PATH")

    def run(model, proof):
        files = tmp_path / "asked.opb", tmp_path / "asked.pbp"
        for file, text in zip(files, (model, proof), strict=True):
            file.write_bytes(text.encode())
        command = [veripb, "--requireUnsat", *files]
        done = subprocess.run(command, capture_output=True, text=True, timeout=120)
        said = done.stdout + done.stderr
        assert "Verification succeeded" in said or "Verification failed" in said, said
        assert "WARNING" not in said
        return done.returncode == 0

    return run
