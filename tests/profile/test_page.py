"""Opens the page of `dret profile` in headless Chromium."""

import shutil
from collections.abc import Callable, Iterator
from os import environ
from pathlib import Path

import pytest
from playwright.sync_api import Page, expect, sync_playwright

Shell = Callable[[str], str]
MARKUP = "</script><img/src=x/onerror=alert(1)>&amp;{data}"


@pytest.fixture(scope="module")
def page() -> Iterator[Page]:
    """Fails on any message in the console, any dialog, and any request but for a page itself."""
    with sync_playwright() as playwright:
        chromium = environ.get("CHROMIUM") or shutil.which("chromium")
        browser = playwright.chromium.launch(
            executable_path=chromium, args=["--disable-background-networking"]
        )
        page, events = browser.new_page(), list[str]()
        page.on("console", lambda message: events.append(message.text))
        page.on("pageerror", lambda error: events.append(error.message))
        page.on("dialog", lambda dialog: events.append(dialog.message))
        page.on("request", lambda request: events.append(request.url))
        yield page
        assert all(event.startswith("file:") and event.endswith("/page.html") for event in events), events


def test_one_sample_shows_its_evidence_and_taxa(shell: Shell, page: Page) -> None:
    table = shell("dret profile taxa.dret sample.fq --html page.html")
    page.goto(Path("page.html").absolute().as_uri())
    expect(page.locator("#comparison")).to_be_hidden()
    expect(page.locator("#legend li")).to_have_text(["Kin alpha", "Kin beta", "relatives", "unexplained"])
    name, _, status, reads, *_ = table.splitlines()[1].split("\t")
    assert page.locator("#evidence tr:nth-child(2) td").all_inner_texts()[:3] == [name, status, reads]
    expect(page.locator("#evidence .coverage").first).to_be_visible()

    relative = page.get_by_text("a relative of Other gamma")
    expect(relative).to_be_hidden()
    page.locator("summary", has_text="Other").click()
    expect(relative).to_be_visible()
    page.select_option("#measure", "cell_share")
    expect(page.locator("#legend li")).to_have_text(["Kin alpha", "Kin beta"])


def test_samples_are_compared_and_names_stay_text(shell: Shell, page: Page) -> None:
    Path("refs.tsv").write_text(f"{MARKUP}\tspecies/Alpha/strain1.fa\nBeta\tspecies/Beta/strain1.fa\n")
    Path("sheet.tsv").write_text(f"sample\treads\nall\tsample.fq\n{MARKUP}\talpha.fq\nnone\tempty.fq\n")
    shell("""head -2400 sample.fq > alpha.fq; : > empty.fq; dret build --manifest refs.tsv -o named.dret
        dret profile named.dret --samples sheet.tsv --out-dir out --html page.html --all""")
    page.goto(Path("page.html").absolute().as_uri())
    expect(page.locator("#matrix th")).to_have_text(["Species", "all", MARKUP, "none"])
    expect(page.locator("#matrix td:first-child")).to_have_text([MARKUP, "Beta"])
    page.select_option("#sample", index=1)
    expect(page.locator("#evidence tr.present td:first-child")).to_have_text([MARKUP])
    page.select_option("#sample", index=2)
    expect(page.locator("#tree")).to_have_text("No species was found.")
    expect(page.locator("img")).to_have_count(0)


def test_a_failed_sample_is_named(shell: Shell, page: Page) -> None:
    Path("sheet.tsv").write_text("sample\treads\ngood\tsample.fq\nlost\tmissing.fq\n")
    shell("dret profile taxa.dret --samples sheet.tsv --out-dir out --html page.html || test $? = 1")
    page.goto(Path("page.html").absolute().as_uri())
    expect(page.locator("#failed li")).to_have_text(["The sample lost failed, and is missing from this page."])
