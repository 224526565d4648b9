"""What only a browser can tell of the report."""

import re

import pytest

from seiswrap.workflows.event.report.page import render
from support import browser as chromium
from support.event_result import HOSTILE, hostile

PHONE, DESKTOP = (360, 640), (1280, 800)
#: Helpers for the expressions below.
PRELUDE = """
var all = selector => [...document.querySelectorAll(selector)], box = node => node.getBoundingClientRect();
var light = colour => colour.match(/[\\d.]+/g).slice(0, 3).map(c => ((c / 255 + 0.055) / 1.055) ** 2.4)
    .reduce((sum, c, k) => sum + c * [0.2126, 0.7152, 0.0722][k], 0.05);
var cut = (a, b) => Math.max(b.left - a.left, a.right - b.right, b.top - a.top, a.bottom - b.bottom) > 2;
var ground = node => (colour => colour.startsWith('rgba') ? ground(node.parentElement) : colour)(
    getComputedStyle(node).backgroundColor);
"""


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium.launched(tmp_path_factory.mktemp("browser")) as launched:
        yield launched


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """With every alert at once, and long, hostile text wherever a user's can stand."""
    path = tmp_path_factory.mktemp("report") / "report.html"
    path.write_text(render(hostile(), {HOSTILE: HOSTILE}, {HOSTILE: HOSTILE}), "utf-8")
    return path


@pytest.fixture
def show(browser, report):
    def opened(size, **options):
        browser.open(report, *size, **options)
        browser.evaluate(PRELUDE)
        return browser.evaluate

    return opened


@pytest.mark.parametrize("size", [PHONE, (720, 900), DESKTOP])
def test_nothing_overflows_and_every_figure_is_drawn_with_legible_text(show, size):
    ask = show(size)
    assert ask("document.documentElement.scrollWidth") == size[0]
    spilling = "all('div, dd, li, p').filter(e => e.scrollWidth > e.clientWidth + 1 && e.clientWidth)"
    assert ask(spilling + ".map(e => e.textContent)") == []
    figures = ask("all('svg[role=img]').map(e => [e.getBBox().width / e.viewBox.baseVal.width, e.ariaLabel])")
    assert len(figures) == 9 + 3 * 3
    assert all(share > 0.6 and label for share, label in figures)
    pixels = ask("all('text').map(e => parseFloat(getComputedStyle(e).fontSize) * e.getScreenCTM().a)")
    assert min(pixels) >= 11
    assert ask("all('text').filter(e => cut(box(e), box(e.closest('[role=img]')))).length") == 0


def test_the_answer_and_all_four_alerts_are_on_a_phones_first_screen(show):
    ask = show(PHONE)
    assert ask("all('.alerts li').length") == 4
    assert ask("box(all('header')[0]).bottom") <= PHONE[1]
    assert ask("box(all('.size')[0]).height") > 40


def test_all_text_has_a_contrast_of_four_and_a_half(show):
    ratios = show(PHONE)(
        "all('body *:not(svg, svg *)').map(e => light(getComputedStyle(e).color) / light(ground(e)))"
    )
    assert min(max(ratio, 1 / ratio) for ratio in ratios) >= 4.5


@pytest.mark.parametrize("obey_policy", [True, False])
def test_hostile_text_is_inert_and_nothing_is_asked_for_even_without_the_policy(
    show, browser, report, obey_policy
):
    ask = show(PHONE, obey_policy=obey_policy)
    assert ask("[typeof window.ran, all('script, img, [onerror], [onload]').length]") == ["undefined", 0]
    assert "<script>window.ran=1</script>" in ask("all('#warnings')[0].innerText")
    assert [own["request"]["url"] for own in browser.reported("Network.requestWillBeSent")] == [
        report.as_uri()
    ]
    assert browser.reported("Log.entryAdded") == []  # such as a refused style or a bad path


def test_the_policy_would_stop_a_script(show):
    script = "Object.assign(document.createElement('script'), {text: 'window.ran = 1'})"
    assert show(PHONE)(f"document.body.append({script}); typeof window.ran") == "undefined"


def test_it_prints_on_a4_with_only_the_contents_hidden_and_no_figure_split(show, browser):
    ask = show(DESKTOP)
    sizes = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", browser.pdf())
    assert 4 <= len(sizes) <= 10
    assert [float(points) for size in set(sizes) for points in size] == pytest.approx([595.3, 841.9], abs=1)
    browser.call("Emulation.setEmulatedMedia", media="print")
    try:
        assert ask("all('body *:not(nav, nav *)').filter(e => !e.checkVisibility()).length") == 0
        assert set(ask("all('figure, .strip').map(e => getComputedStyle(e).breakInside)")) == {"avoid"}
    finally:
        browser.call("Emulation.setEmulatedMedia", media="")
