"""The manual's links lead somewhere, and it leaves out no page, command or public name."""

import pkgutil
import re
import subprocess
import tomllib
from collections import Counter

import pytest

import ambler
from ambler import locations
from ambler.cli import commands

ROOT = locations.checkout()
DOCS = ROOT / "docs"


def git(*arguments):
    return subprocess.check_output(["git", *arguments], cwd=ROOT, text=True).splitlines()


def markdown_files():
    """The project's Markdown files, committed or not, apart from those that git ignores."""
    names = git("ls-files", "--cached", "--others", "--exclude-standard", "*.md")
    return sorted(ROOT / name for name in names if (ROOT / name).exists())


each_page = pytest.mark.parametrize(
    "page", markdown_files(), ids=lambda page: page.relative_to(ROOT).as_posix()
)


def prose(page):
    """The page without its fenced code, where `#` starts no heading and brackets make no link."""
    text = page.read_text(encoding="utf-8")
    return re.sub(r"^```.*?^```", "", text, flags=re.DOTALL | re.MULTILINE)


def anchors(page):
    """The anchor of each heading, in order and with any repeats."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def repeated_anchors(page):
    """The anchors that several headings share. A link can reach only the first of them."""
    return [anchor for anchor, count in Counter(anchors(page)).items() if count > 1]


def links(page):
    """The file and the anchor of each link into the repository."""
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        file, _, anchor = link.partition("#")
        yield (page.parent / file).resolve() if file else page, anchor


def undocumented(names, page):
    """The names that the page never shows as code."""
    text = prose(DOCS / page)
    return [name for name in names if not re.search(rf"`{name}\b", text)]


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in links(page):
        assert target.exists(), target
        assert not anchor or anchor in anchors(target), f"{target}#{anchor}"


@each_page
def test_no_page_has_a_heading_twice(page):
    assert repeated_anchors(page) == []


def test_a_repeated_heading_is_noticed_at_any_level_but_not_in_code(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# Title\n\n## Own data\n\n```sh\n# Title\n```\n\n### Own data!\n")
    assert repeated_anchors(page) == ["own-data"]


@each_page
def test_the_source_files_that_a_page_names_exist(page):
    folders = "codegen|docs|firmware|grafana|host|scripts|shield_hw|tests"
    paths = re.findall(rf"`((?:{folders})/[\w./-]*)`", prose(page))
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_pages_that_the_code_names_exist():
    paths = git("grep", "-IhoE", r"docs/[a-z/-]+\.md", "--", ":!*.md")
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_index_lists_every_page():
    index = DOCS / "README.md"
    assert set(DOCS.rglob("*.md")) - {target for target, _ in links(index)} == {index}


def test_every_public_name_is_documented():
    assert undocumented(ambler.__all__, "reference/python.md") == []


def test_every_command_is_documented():
    names = [module.name.rstrip("_") for module in pkgutil.iter_modules(commands.__path__)]
    assert undocumented(names, "reference/commands.md") == []


def test_the_architecture_page_shows_the_layers_that_are_enforced():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    [layers] = [c["layers"] for c in settings["tool"]["importlinter"]["contracts"] if "layers" in c]
    layers.remove("__main__")
    enforced = {
        part: number for number, layer in enumerate(layers, 1) for part in re.findall(r"\w+", layer)
    }
    page = prose(DOCS / "contributing/architecture.md")
    rows = re.findall(r"^\| (\d+) \| (.*?) \|", page, re.MULTILINE)
    shown = {part: int(number) for number, parts in rows for part in re.findall(r"`(\w+)", parts)}
    assert shown == enforced
