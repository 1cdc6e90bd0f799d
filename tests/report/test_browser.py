"""Reports, opened from disk in headless Chromium."""

from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from pushout import PacketTrace, Policy, SlottedTrace, compare, generate
from pushout.model.traces import Source
from pushout.report import write_report
from pushout.study import size

EVERY_FIGURE = "() => [...document.querySelectorAll('figure')].every(figure => {})"
NAMES = [
    "</script><script>document.title='run'</script>",
    "<img src=x onerror=document.title='run'>",
    "<!--<script>",
    "\"]); '\\ {x} ${x} &amp;",
    "=1+1",
    "__proto__",
    "constructor",
    "toString",
]


@contextmanager
def opened(browser, path, width=1100):
    """The page, once drawn. On leaving, it must have made no complaint and no request."""
    page = browser.new_page(viewport={"width": width, "height": 900}, offline=True)
    complaints, requests = [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    page.wait_for_function(EVERY_FIGURE.format("!figure.clientWidth || 'drawn' in figure.dataset"))
    yield page
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
    page.close()
    assert complaints == []
    assert requests == [path.as_uri()]


def marks(page, description, kind):
    return page.locator(f'figure[aria-label^="{description}"] .mark-{kind}.role-mark > path')


def test_a_comparison_is_drawn_wide_and_narrow(browser, tmp_path):
    trace = generate("websearch:ports=4,duration=5ms,incast=200kB,interval=1ms,fanin=3")
    write_report(compare(trace, ["lqd", "cs"], buffer="64KiB", rate="10Gbps"), tmp_path / "r.html")
    with opened(browser, tmp_path / "r.html") as page:
        assert marks(page, "Loss by policy", "rect").count() == 3 + 2  # With solid ends.
        assert marks(page, "Loss against buffer", "line").count() == 3
        assert marks(page, "Occupancy under cs", "rect").count() > 50
        assert marks(page, "Queues under lqd", "rect").count() > 50
        assert marks(page, "Loss by port", "symbol").count() == 2 * 4
        assert marks(page, "Delay by port", "symbol").count() == 2 * 4

        page.get_by_role("button", name="cs").click()
        marks(page, "Queues under cs", "rect").first.wait_for()
        assert not marks(page, "Queues under lqd", "rect").first.is_visible()

        page.set_viewport_size({"width": 380, "height": 800})
        page.wait_for_function(EVERY_FIGURE.format("figure.scrollWidth <= 380"))


CORNERS = {
    "sizing": lambda trace: size(trace, ["dt", "static:limit=1", "dt:reserve=60%"], loss="1%"),
    "no loss": lambda trace: compare(trace, ["cs"], buffer=1000),
    "no buffer": lambda trace: compare(trace, ["cs", "cs"], buffer=0),
    "no traffic": lambda trace: compare(SlottedTrace([], []), ["cs"], buffer=4),
}


@pytest.mark.parametrize("corner", CORNERS)
def test_corners_are_drawn(browser, tmp_path, corner):
    sparse = SlottedTrace([0, 1, 10**12], [0, 1, 0], [5, 2, 9])
    write_report(CORNERS[corner](sparse), tmp_path / "r.html")
    with opened(browser, tmp_path / "r.html", width=380) as page:
        assert page.locator("figure svg").count() == page.locator("figure:visible").count() >= 2
        assert "NaN" not in "".join(figure.inner_html() for figure in page.locator(".chart").all())


def test_names_stay_text(browser, tmp_path):
    class Hostile(Policy):
        name = NAMES[0]

    ports = list(range(len(NAMES))) * 3
    source = Source(f"{NAMES[1]}.csv")
    trace = PacketTrace([0] * len(ports), ports, [100] * len(ports), names=NAMES, source=source)
    comparison = compare(trace, [Hostile], buffer="1kB", rate="1Gbps", compiled=False)
    write_report(comparison, tmp_path / "r.html")
    with opened(browser, tmp_path / "r.html") as page:
        dots = marks(page, "Loss by port", "symbol")
        for dot, name in zip(dots.all(), sorted(NAMES), strict=True):
            dot.hover()
            tooltip = page.locator("#vg-tooltip-element.visible .value")
            expect(tooltip).to_contain_text([NAMES[0], name])
        assert page.title() == f"Buffer policies on {NAMES[1]}.csv"
        assert page.locator("h1").text_content().startswith(NAMES[0])
        assert page.locator("img").count() == 0
        assert page.locator("script:not([type='application/json'])").count() == 1
