"""The page in headless Chromium, opened from disk with nothing beside it."""

import shutil
from types import SimpleNamespace

import numpy as np
import pytest

from tests.report.runs import AWKWARD_NAMES

QUIET = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("chromium is not on PATH")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=QUIET, timeout=300_000)
        yield browser
        browser.close()


@pytest.fixture(scope="module")
def address(full_report, tmp_path_factory):
    path = tmp_path_factory.mktemp("alone") / "report.html"
    path.write_bytes(full_report.files["report.html"])
    return path.as_uri()


@pytest.fixture(scope="module")
def visit(browser, address):
    page, complaints, requests = browser.new_page(viewport={"width": 1280, "height": 800}), [], []
    page.set_default_timeout(120_000)
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address)
    return SimpleNamespace(page=page, complaints=complaints, requests=requests)


def test_every_option_shows_without_an_error_or_a_request(visit, address):
    menus = visit.page.evaluate(
        """[...document.querySelectorAll(".choice")].map((menu) => {
            const select = menu.querySelector("select");
            return [...select.options].map((_, at) => {
                select.selectedIndex = at;
                select.dispatchEvent(new Event("change"));
                return [...menu.querySelectorAll(".option")].map((option) => option.offsetHeight > 20);
            });
        })"""
    )
    assert len(menus) > 2
    assert all(np.array_equal(shown, np.eye(len(shown))) for shown in menus)
    assert visit.complaints == []
    assert [url for url in visit.requests if not url.startswith("data:")] == [address]


def test_every_picture_loads_and_has_ink(visit, full_report):
    inked = visit.page.evaluate(
        """[...document.images].map((image) => {
            const [width, half] = [image.naturalWidth, image.naturalHeight >> 1];
            const context = new OffscreenCanvas(width, 2 * half).getContext("2d");
            context.drawImage(image, 0, 0);
            const pixels = new Uint32Array(context.getImageData(0, half, width, half).data.buffer);
            return pixels.filter((pixel) => pixel !== 0xffffffff).length / pixels.length;
        })"""
    )
    assert len(inked) == len(full_report.figures)
    assert 0.003 < min(inked) <= max(inked) < 0.9


def test_the_contents_lead_to_every_section(visit):
    page = visit.page
    links = page.locator("nav a").all()
    assert len(links) == page.locator("section").count() >= 14
    for link in links:
        link.click()
        heading = page.locator(f"{link.get_attribute('href')} h2")
        assert link.inner_text() in heading.inner_text()
        assert -1 <= heading.bounding_box()["y"] < 800


def test_menus_with_one_label_move_together(visit):
    menus = visit.page.locator(".choice[data-label='Fit shown'] select").all()
    menus[0].select_option(index=1)
    assert len(menus) > 2
    assert {menu.input_value() for menu in menus} == {f"{AWKWARD_NAMES[0]}-{AWKWARD_NAMES[3]}"}


def test_names_stay_text(visit):
    page = visit.page
    assert page.title() == f"</title>{AWKWARD_NAMES[0]}"
    assert page.locator("script").count() == 1
    assert all(name in page.locator("main").text_content() for name in AWKWARD_NAMES)


@pytest.mark.parametrize("width", [1280, 420])
def test_the_page_fits_the_window(visit, width):
    visit.page.set_viewport_size({"width": width, "height": 800})
    overflow = visit.page.evaluate("document.documentElement.scrollWidth - window.innerWidth")
    visit.page.set_viewport_size({"width": 1280, "height": 800})
    assert overflow <= 0


def test_without_scripts_everything_is_shown(browser, address, full_report):
    page = browser.new_context(java_script_enabled=False).new_page()
    page.goto(address, timeout=120_000)
    assert page.locator("img:visible").count() == len(full_report.figures)
