"""Follow each page as a reader would, in an empty folder."""

import re
import shlex
from pathlib import Path

import pytest
from cases import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def untimed(text):
    return re.sub(r"[\d.]+ s\b", "", text)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::heurfac.InputWarning")
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("```(sh|python)", page.read_text("utf-8"))],
    ids=lambda page: page.name,
)
def test_the_examples_run(page, cli, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    printed = ""
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language in ("toml", "csv") or re.match(r"# \w+\.py\n", code):  # A file, named by its first line.
            name, _, content = code.removeprefix("# ").partition("\n")
            Path(name).parent.mkdir(exist_ok=True)
            Path(name).write_text(content, encoding="utf-8")
        elif language == "python":
            exec(compile(code, page.name, "exec"), {})
        elif language == "text":
            assert untimed(code) in untimed(printed)
        for line in code.splitlines() if language == "sh" else []:
            run = cli(*shlex.split(line)[1:])
            assert run.status == 0, f"{line}: {run.err}"
            printed = run.out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(((?!http)[^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]
