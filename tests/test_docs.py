"""Every Python sample in the manual runs, prints the text block after it, and draws the picture
after that. `make pictures` saves those pictures. Every command after a $ prints the lines below."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
import tailshift as ts

ROOT = Path(__file__).parent.parent
PAGES = [*ROOT.glob("*.md"), *sorted(ROOT.glob("docs/**/*.md"))]
MANUAL = [page for page in PAGES if page.parent != ROOT and page.parent.name != "reference"]
SAMPLE = re.compile(
    r"```python\n(.*?)```(?:\s*```text\n(.*?)```)?(?:\s*!\[[^\]]*\]\(([^)]+)\))?", re.DOTALL
)


def headings(page):
    prose = re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)
    return re.findall(r"^#+ (.*)", prose, re.MULTILINE)


def name(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize(
    "page", [p for p in PAGES if SAMPLE.search(p.read_text("utf-8"))], ids=name
)
def test_samples(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for data in page.parent.glob("*.csv"):
        shutil.copy(data, tmp_path)
    names = {"__name__": "__main__"}
    for code, shown, picture in SAMPLE.findall(page.read_text("utf-8")):
        plt.close("all")
        exec(code, names)
        assert capsys.readouterr().out == shown
        if picture:
            assert plt.get_fignums(), f"nothing draws {picture}"
            plt.savefig(page.parent / picture if "PICTURES" in os.environ else "drawn.png", dpi=80)
    plt.close("all")


@pytest.mark.skipif(not shutil.which("bash"), reason="the samples are for a POSIX shell")
@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```console" in p.read_text("utf-8")], ids=name
)
def test_commands(page, tmp_path):
    for data in *page.parent.glob("*.csv"), *Path(ts.datasets.__file__).parent.glob("*.csv"):
        shutil.copy(data, tmp_path)
    define = f'tailshift() {{ {shlex.quote(sys.executable)} -m tailshift "$@"; }}'
    blocks = "".join(re.findall(r"```console\n(.*?)```", page.read_text("utf-8"), re.DOTALL))
    for line, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", blocks, re.MULTILINE):
        words = "bash", "-c", f"exec 2>&1; {define}; {line}"
        assert (
            subprocess.run(words, cwd=tmp_path, stdout=subprocess.PIPE, text=True).stdout == shown
        )


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    for path, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if heading:
            slugs = [re.sub(r"[^\w -]", "", own).lower() for own in headings(target)]
            assert heading in [slug.replace(" ", "-") for slug in slugs], f"{path}#{heading}"


@pytest.mark.parametrize("page", MANUAL, ids=name)
def test_a_page_is_short_starts_with_a_task_and_ends_with_its_limits(page):
    lines = page.read_text("utf-8").splitlines()
    assert len(lines) <= 250
    assert {"```python", "```console", "```sh"} & set(lines[:12])
    assert re.match("Limits|Do not trust|What limits", headings(page)[-1])


def test_the_reference_has_every_name():
    listed = re.findall(r"`(\w+)`", (ROOT / "docs/api.md").read_text("utf-8"))
    pages = "".join(page.read_text("utf-8") for page in ROOT.glob("docs/reference/*.md"))
    assert set(ts.__all__) <= set(listed)
    assert set(ts.__all__) <= set(re.findall(r"::: tailshift\.(\w+)", pages))


def test_the_manual_has_every_kind_of_note():
    kinds = re.findall(
        r' = "(\w+)",', (ROOT / "rust/tailshift/src/output/note/kind.rs").read_text("utf-8")
    )
    listed = re.findall(r"^\| `(\w+)`", (ROOT / "docs/notes.md").read_text("utf-8"), re.MULTILINE)
    assert sorted(listed) == sorted(kinds)
