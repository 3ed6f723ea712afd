import re
import subprocess
import sys

import jupytext
import pytest

from .helpers import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]


def examples(page):
    return re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)


@pytest.mark.parametrize("page", [*filter(examples, PAGES)], ids=lambda page: page.name)
def test_a_pages_examples_run(page, tmp_path):
    rows = [f"2024-03-{day} 18:00;2024-03-{day + 1} 07:00;12,5" for day in range(13, 20)]
    (tmp_path / "sessions.csv").write_text("\n".join(["Start;Ende;Geladen", *rows]))
    (tmp_path / "frequency.csv").write_text("time,Hz\n00:00,49.95\n12:00,50.05")
    code = "\n".join(examples(page)).replace("60_000", "1")  # one roll-out of training
    subprocess.run(
        [sys.executable, "-W", "error::UserWarning", "-c", code], cwd=tmp_path, check=True
    )


def test_the_notebook_is_the_tutorial():
    page, notebook = (
        [(cell.cell_type, cell.source) for cell in jupytext.read(ROOT / "docs" / name).cells]
        for name in ("tutorial.md", "tutorial.ipynb")
    )
    assert notebook == page, "Run: jupytext --to ipynb --update docs/tutorial.md"
    code = [source + "\n" for kind, source in notebook if kind == "code"]
    assert code == examples(ROOT / "docs/tutorial.md")


def test_the_documented_controller_gets_ranked(command, tmp_path):
    page = ROOT / "docs/leaderboard.md"
    (tmp_path / "mine.py").write_text(examples(page)[0])
    (line,) = re.findall(r"^ev-gym (leaderboard .*mine\.py.*)$", page.read_text(), re.MULTILINE)
    status, out, _ = command(*line.split(), "--episodes=2", "--jobs=1")
    assert status == 0 and out.index("mine.py") < out.index("uncontrolled")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, _, anchor in re.findall(r"\]\((?!http)([^)#]*)(#([^)]+))?\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
