"""The documents and the release's metadata say what the product does."""

import re
import shutil
import tomllib
from importlib import import_module
from pathlib import Path

import pytest

import seiswrap
from seiswrap.cli.legacy import PROGRAMS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PUBLIC = ["wphase", "bodywave", "mwp", "event", "sac", "tomography", "noise", "greens", "checks", "kernels"]


def examples(page):
    return re.findall(r"(?s)```python\n(.*?)```", page.read_text())


def test_the_python_examples_print_what_their_comments_say(demo, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(demo, tmp_path / "demo", symlinks=True))
    page, names = ROOT / "docs/python.md", {}
    for code in examples(page):
        exec(code, names)
        assert capsys.readouterr().out.splitlines() == re.findall(r"(?m)^print\(.*  # (.*)", code), code


def test_no_other_page_has_python_that_is_not_run():
    lines = {line for code in examples(ROOT / "docs/python.md") for line in code.splitlines()}
    assert {line for page in PAGES for code in examples(page) for line in code.splitlines()} == lines


@pytest.mark.parametrize("module", PUBLIC)
def test_every_public_name_is_on_the_python_page(module):
    section = (ROOT / "docs/python.md").read_text().split(f"## `seiswrap.{module}`")[1].split("\n## ")[0]
    assert [
        n for n in import_module(f"seiswrap.{module}").__all__ if not re.search(rf"`{n}\b", section)
    ] == []


def test_every_legacy_name_is_on_the_migration_page():
    names = (ROOT / "docs/migration.md").read_text().split("## The names")[1].split("\n## ")[0]
    assert [name for name in PROGRAMS if f"`{name}`" not in names] == []


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere_and_the_readme_leads_to_every_page():
    broken = []
    for page in PAGES:
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {name}#{anchor}")
    assert broken == []
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text()] == []


def test_the_version_is_one_and_the_same():
    assert tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"] == seiswrap.__version__
    assert f"\nversion: {seiswrap.__version__}\n" in (ROOT / "CITATION.cff").read_text()
