import pytest


@pytest.fixture
def rank(command, tmp_path):
    (tmp_path / "tiny.yaml").write_text("n_evs: 60\nduration_h: 2")

    def rank(*controllers, more=("--jobs", 1)):
        entries = [f"--controller={name}" for name in controllers]
        return command(
            "leaderboard", "--scenario=tiny.yaml", "--episodes=3", "--out=out", *entries, *more
        )

    return rank
