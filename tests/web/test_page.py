"""The page in headless Chromium."""

import re
import shutil

import pytest
from web.serving import UNBOUNDED, WALK

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
expect.set_options(timeout=90_000)

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="no Chromium on PATH")


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def page(browser, server):
    """The loaded page. No test may cause a script error, a breach of the policy, or a request to elsewhere."""
    with browser.new_context() as context:
        page, complaints = context.new_page(), []
        page.on("pageerror", complaints.append)
        page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
        page.on("request", lambda request: server.url in request.url or complaints.append(request.url))
        page.goto(server.url)
        expect(page.locator("#version")).to_contain_text("version")
        yield page
        assert complaints == []


def press(page, button):
    page.get_by_role("button", name=button, exact=True).click()
    expect(page.locator("#status")).to_contain_text("Finished")


def test_an_example_from_bound_to_proof(page):
    page.select_option("#example", "python/walk.py")
    press(page, "Analyse")
    expect(page.locator("#headline h1")).to_contain_text("O(n)")
    expect(page.locator("#plot svg")).to_be_visible()
    page.fill("[name=plot_to]", "10")
    page.check("[name=plot_exact]")
    press(page, "Redraw")
    expect(page.locator("#plot svg")).to_contain_text("exact")
    page.get_by_role("tab", name="Graph").click()
    expect(page.locator("#graph")).to_contain_text("while_7")
    page.keyboard.press("ArrowRight")
    expect(page.locator("#proof .step").first).to_be_visible()
    with page.expect_download() as saved:
        page.get_by_role("link", name="Save as HTML").click()
    assert saved.value.path().read_text().startswith("<!DOCTYPE html>")


def test_an_error_points_at_its_line_and_stays_text(page):
    page.fill("#source", 'def f(x):\n    x = "<img src=x>"\n')
    press(page, "Analyse")
    expect(page.locator("#backdrop .wrong")).to_have_text('    x = "<img src=x>"')
    expect(page.get_by_role("alert")).to_contain_text(re.compile("Line 2.*a string.*<img src=x>", re.DOTALL))
    page.get_by_role("button", name="Line 2").click()
    assert page.locator("#source").evaluate("area => area.selectionStart") == len("def f(x):\n    x = ")


def test_names_stay_text_in_every_part(page):
    x, f = "|<img src=x>|", "|<img src=f>|"
    head = f"(format LCTRS) (theory Ints) (fun {f} (-> Int Int)) (entrypoint {f})"
    page.fill("#source", f"{head} (rule ({f} {x}) ({f} y) :guard (and (> {x} 0) (= y (- {x} 1))))")
    press(page, "Analyse")
    expect(page.locator("#headline")).to_contain_text("<img src=x>")
    expect(page.locator("#output img")).to_have_count(0)


def test_a_loop_without_a_bound_is_marked(page):
    page.fill("#source", UNBOUNDED)
    page.keyboard.press("Control+Enter")
    expect(page.locator("#reasons")).to_contain_text("while x > 0")
    expect(page.locator("#reasons")).to_be_visible()
    expect(page.locator("#backdrop .unbounded").first).to_contain_text("while x > 0")


def test_a_refined_program_opens_in_the_editor(page):
    page.fill("#source", WALK)
    press(page, "Refine")
    page.get_by_role("button", name="Open in the editor").click()
    expect(page.locator("#source")).to_have_value(re.compile("RULES"))


def test_typed_text_outlives_an_example_and_a_reload(page):
    page.fill("#source", "def f(x):")
    page.keyboard.press("Enter")
    page.keyboard.type("pass")
    page.select_option("#example", "paper/figure1.koat")
    expect(page.locator("#source")).to_have_value(re.compile("RULES"))
    page.reload()
    expect(page.locator("#source")).to_have_value("def f(x):\n    pass")
