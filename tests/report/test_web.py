"""Tests the HTML report, in a real browser where needed, and the notebook and pandas output."""

import os
import shutil
import sys

import lxml.html
import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys

import simbook

from helpers import book, built, write

MARKUP = '</script><img src=x onerror="document.title=1">{{7*7}}'
OFFLINE = "disable-quic no-first-run disable-background-networking disable-component-update"


@pytest.fixture(scope="module")
def browser():
    if not (driver := shutil.which("chromedriver")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromedriver is not on PATH")
    options = webdriver.ChromeOptions()
    flags = f"headless disable-gpu disable-sync {OFFLINE}".split()
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("no-sandbox")
    for flag in flags:
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


@pytest.fixture
def show(browser, tmp_path):
    def opened(result, width=1100):
        size = {"width": width, "height": 1600, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
        browser.get(result.to_report(tmp_path / "report.html").as_uri())
        assert browser.get_log("browser") == []
        return lambda selector: browser.find_element("css selector", selector)

    return opened


def typed(find, text):
    find("input[type=text]").clear()
    find("input[type=text]").send_keys(text)
    return find(".above").text


def test_the_threshold_is_typed_slid_and_dragged(show, browser):
    runs = book({"A1": "=RANDBETWEEN(1,6)"}).simulate("A1", trials=2000)
    find, rolls = show(runs), runs["A1"].values
    assert typed(find, "4") == f"{(rolls > 4).mean():.1%}"
    assert find(".at-most").text == f"{(rolls <= 4).mean():.1%}"
    low, high = runs["A1"].probability(above=4).ci95
    assert find(".interval").text == f"95% interval {low:.1%} to {high:.1%}"
    at_four = float(find(".histogram .mark line").get_attribute("x1"))

    find("input[type=range]").send_keys(Keys.LEFT, Keys.LEFT)
    assert find("input[type=text]").get_attribute("value") == "2"
    assert find(".above").text == f"{(rolls > 2).mean():.1%}"
    assert float(find(".histogram .mark line").get_attribute("x1")) < at_four

    fifth = browser.find_elements("css selector", ".histogram .bar")[4]
    ActionChains(browser).click(fifth).perform()
    assert find(".above").text == f"{(rolls == 6).mean():.1%}"
    assert [typed(find, text) for text in ("-1", "1,000", "1,5")] == ["100%", "0%", "-"]


@pytest.mark.parametrize(
    ("code", "formula", "text", "limit"),
    [
        ("0.0%", "=RANDBETWEEN(1,10)/100", "7%", 0.07),
        ("0.0", "=RANDBETWEEN(1,6)*1.1", "3.3", 3.31),
        ("h:mm", "=RAND()", "18:00", 0.75),
        ("d mmm yyyy", "=DATE(2025,1,1)+RANDBETWEEN(0,9)", "2025-01-04", 45661),
    ],
)
def test_the_threshold_is_typed_as_the_cell_shows_it(show, code, formula, text, limit):
    def formats(workbook):
        workbook["S"]["A1"].number_format = code

    runs = book({"A1": formula}, adjust=formats).simulate("A1", trials=500)
    assert typed(show(runs), text) == f"{(runs['A1'].values > limit).mean():.1%}"


def test_a_long_run_is_thinned_and_says_so(show):
    runs = book({"A1": "=RAND()"}).simulate("A1", trials=100_000)
    find, ordered = show(runs), sorted(runs["A1"].values.tolist())
    assert typed(find, repr(ordered[-4] + 1e-12)) == "0.0030%"
    about, share = typed(find, "0.9").split()
    assert about == "about"
    assert float(share[:-1]) == pytest.approx(100 * (runs["A1"].values > 0.9).mean(), abs=0.016)


@pytest.mark.parametrize("width", [340, 1400])
def test_the_page_fits_and_text_stays_text(show, browser, width):
    model = book({"A1": MARKUP, "B1": "=RAND()*B2", "A2": "W" * 120, "B2": 5e9})
    for result in (model.sensitivity("B1", trials=50), model.sweep("B2", [1, MARKUP], "B1")):
        assert show(result, width)("h2 bdi").text == MARKUP
        assert browser.find_elements("css selector", "img") == [] and browser.title != "1"
        assert browser.execute_script("return document.documentElement.scrollWidth") <= width


def test_the_page_has_every_chart_and_needs_no_other_file(cli, tmp_path):
    words = built("CoffeeShop"), "--cell", "max_wait", "-n", 200, "--report"
    cli("simulate", *words, "a.html", "--sweep", "service_rate=10,12", "--sampling", "lhs")
    cli("sensitivity", *words, "b.HTML")
    sweep, tornado = (lxml.html.parse(tmp_path / name) for name in ("a.html", "b.HTML"))
    assert sweep.xpath("//svg/@class") == ["sweep", "histogram", "cumulative", "convergence"]
    assert len(tornado.xpath("//*[@class='tornado']/svg")) == 2 + 3
    assert sweep.xpath("//@src | //@href") == tornado.xpath("//@src | //@href") == []
    assert "--sampling lhs -n 200 --set service_rate=10" in sweep.findtext(".//code")
    assert cli("simulate", *words, "c.pdf").exit_code == 2


@pytest.mark.parametrize(
    "formula",
    [
        "=5",
        '="text"',
        "=1/0",
        "=RAND()*1E+307",
        "=RAND()*1E-300",
        "=1E+15+RAND()",
        "=RAND()<0.5",
        "=(RAND()-0.5)*1.7E+308",
        "=IF(RAND()<0.03,RAND(),NA())",
        "=0.1*RAND()/RAND()*0+1",
    ],
)
@pytest.mark.parametrize("sampling", ["plain", "lhs"])
def test_odd_outputs_give_sound_reports(tmp_path, formula, sampling):
    model = book({"A1": formula, "C1": 1})
    options = {"trials": 100, "sampling": sampling}
    for result in (model.sweep("C1", [1, 1], "A1", **options), model.sensitivity("A1", trials=99)):
        page = lxml.html.parse(result.to_report(tmp_path / "r.html"))
        drawn = " ".join(page.xpath("//svg//@*"))
        assert "nan" not in drawn and "inf" not in drawn and page.findtext(".//h2/bdi") == "A1"
        assert result.to_report(tmp_path / "r.xlsx").exists()


@pytest.fixture
def model(tmp_path):
    cells = {"A1": MARKUP, "B1": "=RAND()*B2", "A2": "Size", "B2": 5}
    return simbook.load(write(tmp_path / "x.xlsx", cells))


def test_a_notebook_shows_the_summary_and_a_chart(model):
    runs = model.simulate(trials=50)
    for result in (runs, runs["S!B1"], model.sweep("Size", [1, 2]), model.sensitivity(trials=50)):
        shown = lxml.html.fromstring(result._repr_html_())
        assert shown.xpath("//svg") and not shown.xpath("//script | //img")
        assert MARKUP in shown.text_content()


def test_pandas(model):
    runs = model.simulate("B1", trials=50)
    assert runs.to_pandas()["B1"].tolist() == runs["B1"].values.tolist()
    assert runs["B1"].to_pandas().mean() == pytest.approx(runs["B1"].mean)
    means = model.sweep("Size", [5, 10], "B1", trials=50).to_pandas().groupby("Size")["B1"].mean()
    assert means.tolist() == pytest.approx([runs["B1"].mean, 2 * runs["B1"].mean])
    effects = model.sensitivity("B1", trials=50).to_pandas().set_index("cells")
    assert (effects.total["S!B1"], effects.high["S!B2"]) == (1, 5.5)


def test_without_pandas(model, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(simbook.SimbookError, match="pip install pandas"):
        model.simulate(trials=5).to_pandas()
