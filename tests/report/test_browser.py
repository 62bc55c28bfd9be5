"""The report in headless Chromium, with the network off."""

import shutil

import pytest

import heurfac as hf

BROWSER = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
HOSTILE = ["</script><img src=x onerror=alert(1)>", "<!--<script>東京 {{ 1 }} &amp;", "مصر'\"\\"]

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not BROWSER, reason="there is no Chromium on the PATH")]
playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
expect = playwright.expect


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=BROWSER, args=QUIET)


@pytest.fixture
def visit(browser, tmp_path):
    """Open a result's report, or the one that is there. The page may neither complain nor fetch."""
    trouble = []

    def open_report(result, width=1200, **options):
        address = ((hf.write(result, tmp_path) if result else tmp_path) / "report.html").as_uri()
        page = browser.new_page(offline=True, viewport={"width": width, "height": 800}, **options)
        for event in "console", "pageerror", "dialog":
            page.on(event, trouble.append)
        page.on("request", lambda sent: sent.url.startswith((address, "data:")) or trouble.append(sent.url))
        page.goto(address)
        return page

    yield open_report
    for context in browser.contexts:
        context.close()
    assert trouble == []


def site(page, colour):
    return page.locator(f'.site[fill="{colour}"]')


NOW, LATE = "#0072b2", "#e69f00"


@pytest.mark.parametrize("geographic", [True, False])
def test_hover_switch_and_zoom(visit, towns, geographic):
    page = visit(hf.solve(towns.replace(geographic=geographic), hf.FixedLevel(0.8)))
    hover, scenario = page.get_by_role("tooltip"), page.locator("p[data-scenario]:visible")
    expect(scenario).to_contain_text("84.00")
    expect(site(page, LATE)).to_have_count(0)
    site(page, NOW).hover()
    expect(hover).to_contain_text("BonnOpens now, for 20.00")
    expect(hover).to_contain_text("if dropped: -25.00Customers in this scenario: 2Income: 104.00")

    page.get_by_text("Rich", exact=True).click()
    expect(scenario).to_contain_text("117.00")
    expect(page.locator("div[data-scenario]:visible")).to_contain_text("Kiellate135.0072.0037.00")
    expect(hover).to_have_count(0)
    site(page, LATE).hover()
    expect(hover).to_contain_text("KielOpens later in 40% of these scenarios")

    def apart():
        return abs(site(page, NOW).bounding_box()["y"] - site(page, LATE).bounding_box()["y"])

    before = apart()
    page.get_by_role("button", name="Zoom out").click()
    expect(page.get_by_role("button", name="Zoom out")).to_be_disabled()
    assert apart() == pytest.approx(before / 2, abs=3)


def test_on_a_phone_ids_stay_text_and_nothing_sticks_out(visit, towns):
    problem = towns.replace(sites=HOSTILE, customers=HOSTILE[:2], scenario_ids=[f"<b>{k}" for k in range(10)])
    page = visit(hf.solve(problem, hf.FixedLevel(0.8), initial=HOSTILE[1:]), width=360, has_touch=True)
    expect(page.locator("h1")).to_contain_text(HOSTILE[0])
    page.get_by_text("Rich", exact=True).tap()
    expect(page.locator("#map .name")).to_have_text(HOSTILE[:2])
    site(page, LATE).tap()
    hover = page.get_by_role("tooltip")
    expect(hover).to_contain_text(HOSTILE[1])
    inner, outer = hover.bounding_box(), page.locator("#map").bounding_box()
    assert outer["x"] <= inner["x"] <= outer["x"] + outer["width"] - inner["width"]
    assert page.locator("b, img[src=x]").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_without_coordinates_or_scripts_the_scenarios_still_switch(visit, towns):
    result = hf.solve(towns.replace(site_points=None, customer_points=None), hf.FixedLevel(0.8))
    page = visit(result, java_script_enabled=False)
    page.get_by_text("Typical", exact=True).click()
    expect(page.locator("p[data-scenario]:visible")).to_contain_text("90.00")
    expect(page.locator("#map")).to_have_count(0)


NEW, CLOSED = '.site[fill="#009e73"]', '.site[stroke="#d55e00"]'


def test_the_switch_shows_today_and_the_plan_under_awkward_names(visit, firm):
    points = {"site_points": [[0, 9], [5, 5], [9, 0]], "customer_points": [[1, 8], [8, 1]]}
    words = {"site_names": HOSTILE, "customer_names": HOSTILE[:2], "title": HOSTILE[0], "unit": HOSTILE[1]}
    problem = firm.replace(**points, **words, currency="<b>$").what_if(demand_factor=1)
    page = visit(hf.solve(problem, hf.Mean(), alternatives=2), width=360, has_touch=True)
    for verb, name in zip(["keep", "close", "open"], HOSTILE, strict=True):
        expect(page.locator(f"#{verb} li")).to_contain_text(name)
    assert [page.locator(kind).count() for kind in (NEW, CLOSED)] == [1, 1] and site(page, NOW).count() == 1
    page.locator(CLOSED).tap()
    expect(page.get_by_role("tooltip")).to_contain_text(f"{HOSTILE[1]} (B)The plan closes it")
    expect(page.locator("table.sites:visible")).to_contain_text("9,250")

    page.locator("label[for=network-Today]").tap()
    expect(site(page, NOW)).to_have_count(2)
    expect(page.locator(f"{NEW}, {CLOSED}")).to_have_count(0)
    expect(page.locator("#map .name")).to_have_text(HOSTILE[:2])
    expect(page.locator("table.sites:visible")).to_contain_text("25,240")
    expect(page.locator(".legend span:visible").first).to_have_text("open today")
    expect(page.locator("#lost")).to_contain_text(HOSTILE[0])
    expect(page.locator("#alternatives")).to_contain_text(HOSTILE[1])
    assert page.locator("b, img[src=x]").count() == 0 and page.title() == HOSTILE[0]
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.pdf().startswith(b"%PDF")


def test_a_studys_page_works_offline_and_keeps_names_as_text(visit, firm, tmp_path):
    study = {"problem": "mine", "criterion": "mean", "cases": {HOSTILE[0]: {}, HOSTILE[1]: {"open_count": 3}}}
    hf.run_study(study, tmp_path, problems={"mine": firm.replace(site_names=HOSTILE)}, jobs=1)
    page = visit(None, width=360)
    expect(page.locator("#cases-1 tbody td:first-child")).to_have_text(HOSTILE[:2])
    expect(page.locator("#some-1 li")).to_have_text([f"{HOSTILE[1]} (B)"])
    assert page.evaluate("[...document.images].map((image) => image.naturalWidth > 0)") == [True, True]
    assert page.evaluate("document.documentElement.scrollWidth") == 360
