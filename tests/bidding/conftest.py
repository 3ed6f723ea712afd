import json
from pathlib import Path
from types import SimpleNamespace

import pytest

from ..helpers import read_csv


@pytest.fixture
def bid(command):
    """Run `ev-gym bid` in long steps, with rules that allow them, and read what it wrote."""

    def run(*words):
        quick = ("--set=step_s=600", "--set=product.response_s=900", "--set=min_score=-9")
        status, out, errors = command("bid", *quick, *words, "--out=out")
        assert status == 0, errors
        return SimpleNamespace(
            said=" ".join(out.split()),
            errors=errors,
            summary=json.loads(Path("out/summary.json").read_text()),
            rows=read_csv("out/bids.csv"),
            page=Path("out/report.html").read_text(encoding="utf-8"),
        )

    return run
