"""The docs' examples run, and their tables and links are current."""

import re
import runpy
import shlex
import shutil

import matplotlib.pyplot as plt
import pytest

from helpers import ROOT, command, working_in

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def examples(page):
    """The Python of a page, and those shell blocks that work on the demo's files."""
    shell = [b for b in blocks(page, "sh") if "ptt-demo/" in b and "pip install" not in b]
    return shell, "\n".join(blocks(page, "python"))


@pytest.mark.linux
@pytest.mark.parametrize("page", [p for p in PAGES if any(examples(p))], ids=lambda p: p.name)
def test_examples_run(page, demo, tmp_path):
    shutil.copytree(demo, tmp_path / "ptt-demo")
    shell, python = examples(page)
    for line in "".join(shell).replace("\\\n", "").splitlines():
        assert not re.search(r"[$`|&;<>()*?{}~]", line), "only a shell would read this rightly"
        if words := shlex.split(line, comments=True):
            assert words[0] == "ptt-gis"
            done = command(*words[1:], cwd=tmp_path)
            assert done.returncode == 0, done.stderr
    with working_in(tmp_path):
        exec(compile(python, page.name, "exec"), {"__name__": "__main__"})
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_tables_and_links_are_current(page):
    text = page.read_text(encoding="utf-8")
    updated = runpy.run_path(str(ROOT / "scripts" / "update_docs.py"))["updated"]
    assert updated(text) == text, "run scripts/update_docs.py"
    for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", text):
        assert (page.parent / target).exists(), target
