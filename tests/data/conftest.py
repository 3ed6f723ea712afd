import pytest

from ev_gym.data.summary import read_any


@pytest.fixture
def read(tmp_path):
    def read(text, kind=None, product=None, **options):
        (tmp_path / "file.csv").write_text(text, encoding="utf-8")
        return read_any({"path": tmp_path / "file.csv", **options}, kind, product)

    return read
