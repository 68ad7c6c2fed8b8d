"""Every relative link and anchor in the README and the manual resolves, as GitHub would resolve it."""

import re
from collections import Counter
from functools import lru_cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from markdown_it import MarkdownIt  # Rich depends on it

ROOT = Path(__file__).resolve().parents[2]
INDEX = ROOT / "docs" / "README.md"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@lru_cache(maxsize=None)
def tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def anchors(page):
    found, seen = set(), Counter()
    for opening, heading in zip(tokens(page), tokens(page)[1:]):
        if opening.type == "heading_open":
            text = "".join(child.content for child in heading.children)
            anchor = re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-")
            found.add(f"{anchor}-{seen[anchor]}" if seen[anchor] else anchor)
            seen[anchor] += 1
    return found


def links(page):
    """Yield each relative link as it is written, its file and its anchor."""
    for child in (child for token in tokens(page) for child in token.children or ()):
        link = child.attrGet("href") or child.attrGet("src")
        if link and not (parts := urlsplit(link)).scheme:
            yield link, (page.parent / unquote(parts.path)).resolve() if parts.path else page, unquote(parts.fragment)


def broken(page):
    return [link for link, file, anchor in links(page) if not file.exists() or (anchor and anchor not in anchors(file))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_resolves(page):
    assert broken(page) == []


def test_a_missing_file_image_or_anchor_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# The pad's `size`\n\n[a](#the-pads-size) [b](#code) [c](gone.md) [d](https://example.org)\n\n"
        "| ![e](gone.png) |\n|---|\n\n```sh\n# code\n[f](ignored.md)\n```\n"
    )
    assert broken(page) == ["#code", "gone.md", "gone.png"]


def test_the_index_links_every_page():
    assert set(PAGES[1:]) - {file for _, file, _ in links(INDEX)} == {INDEX}
