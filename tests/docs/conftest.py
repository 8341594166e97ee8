import pytest


@pytest.fixture
def checkout(tmp_path, samples, monkeypatch):
    (tmp_path / "instances").symlink_to(samples)
    monkeypatch.chdir(tmp_path)
    return tmp_path
