"""The viewer, in headless Chromium. PG_DAG_SCREENSHOTS names a folder to keep pictures in."""
import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By

from bench.graphs import part
from support.dagctl import BRACKET, Dagctl
from support.oracle import payload_of
from support.workshop import wait_until

GRAPH = "document.getElementById('canvas')._cyreg.cy"


class Viewer:
    def __init__(self, driver, relay):
        self.driver, self.relay = driver, relay

    def open(self, address):
        self.driver.get(f"{self.relay.url}/#{address}")

    def element(self, name):
        return self.driver.find_element(By.ID, name)

    def shows(self, section, text):
        wait_until(lambda: text in self.element(section).text)

    def labels(self):
        return self.driver.execute_script(f"return {GRAPH}.nodes().map(node => node.data('label'))")

    def click_node(self, key):
        x, y = self.driver.execute_script(
            f"""
            const [found] = {GRAPH}.nodes().filter(node => node.data('key') === arguments[0]);
            const at = found.renderedPosition();
            const box = document.getElementById('canvas').getBoundingClientRect();
            return [at.x + box.x, at.y + box.y]""",
            key,
        )
        for kind in ("mouseMoved", "mousePressed", "mouseReleased"):
            self.driver.execute_cdp_cmd(
                "Input.dispatchMouseEvent",
                {"type": kind, "x": x, "y": y, "button": "left", "clickCount": 1},
            )

    def find(self, text):
        self.element("search").send_keys(text)
        wait_until(
            lambda: [
                button.text
                for button in self.element("matches").find_elements(By.TAG_NAME, "button")
            ][:1]
            == [text]
        )
        self.driver.execute_script("document.querySelector('#matches button').click()")

    def screenshot(self, name):
        if folder := os.environ.get("PG_DAG_SCREENSHOTS"):
            self.driver.execute_async_script("setTimeout(arguments[0], 700)")
            self.driver.save_screenshot(f"{folder}/{name}.png")


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in (
        "headless",
        "disable-gpu",
        "disable-quic",
        "no-first-run",
        "disable-background-networking",
        "disable-component-update",
        "disable-sync",
        "disable-dev-shm-usage",
        "window-size=1280,860",
        "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        *(["no-sandbox"] if os.geteuid() == 0 else []),
    ):
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as driver:
        yield driver


@pytest.fixture
def viewer(browser, relay):
    yield Viewer(browser, relay)
    browser.get("about:blank")


def test_a_part_is_folded_and_follows_edits_live(viewer, relay, db):
    alice, bob = relay.user("alice"), relay.user("bob")
    Dagctl(alice)("push", BRACKET, "--create")
    viewer.open(f"token={alice.token}")
    viewer.shows("connection", "live")
    viewer.shows("summary", "8 folded")
    assert alice.token not in viewer.driver.current_url
    assert "✓ Plate" in viewer.labels() and "✓ Bracket" not in viewer.labels()

    alice.edit("HolePattern", item="bracket")
    bob.edit("SlotOutline", item="bracket")
    db.call("set_hash", "item:bracket@1", "Boss", "taller")
    db.run(
        "SELECT dag.fail('item:bracket@1', key, token, 'The boss overlaps a hole')"
        " FROM dag.claim('item:bracket@1', 'w')"
    )
    viewer.shows("sessions", "alice and bob overlap in 2")
    wait_until(lambda: {"✕ Boss", "● Holes", "✓ HolePattern\n✎ alice"} <= set(viewer.labels()))
    viewer.click_node("Holes")
    viewer.shows("details", "Boss: failed: The boss overlaps a hole (Boss → Holes)")
    viewer.shows("details", "Affects 2")
    viewer.screenshot("viewer")
    viewer.element("fold").click()
    wait_until(lambda: len(viewer.labels()) == 17)


def test_signing_in_picking_and_a_label_with_html(viewer, relay, db):
    html = '<img src=x onerror="document.title=1">'
    db.call("sync", "first", payload_of(["ab"]))
    db.call("sync", "odd/<b>", {"nodes": [{"key": "..", "metadata": {"label": html}}]})
    token = relay.user("vera", "viewer").token
    viewer.open("")
    viewer.element("token").send_keys(token + "\n")
    viewer.shows("summary", "first")
    viewer.element("picker").send_keys("odd/<b>\n")
    viewer.shows("summary", "odd/<b>")
    viewer.find(html)
    viewer.shows("details", html)
    assert viewer.driver.find_elements(By.CSS_SELECTOR, "img, b") == []
    viewer.screenshot("html")
    db.call("revoke_token", token)
    viewer.shows("problem", "revoked")


@pytest.mark.parametrize("features, shown", [(2000, range(2000, 2001)), (20_000, range(2, 151))])
def test_a_large_part_stays_usable_and_a_larger_one_opens_on_a_neighbourhood(
    viewer, relay, db, features, shown
):
    db.call("sync", "part", part(features))
    viewer.open(f"graph=part&token={relay.user('vera', 'viewer').token}")
    viewer.shows("summary", f"{features:,} nodes")
    assert len(viewer.labels()) in shown
    viewer.find("Feature 1995")
    viewer.shows("details", f"Affects {features - 1996:,}")
    db.call("mark_dirty", "part", "f1995")
    wait_until(lambda: "● Feature 1996" in viewer.labels())
    viewer.screenshot(f"part{features}")
