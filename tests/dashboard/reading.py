"""Reads the dashboard as an operator does."""

import re

import pytest

UNITS = {"": 1, "%": 0.01, "B": 1, "KiB": 2**10, "MiB": 2**20, "ms": 1, "s": 1000, "min": 60_000}


def open_dashboard(browser, server, token=None):
    browser.get(server.url("admin").replace("//", f"//operator:{token}@") if token else server.url("admin"))
    browser.wait_for_text("#state", "Live")


def figure(text):
    """What a figure such as "1,024", "87.5%" or "2 min 5 s" stands for, give or take its rounding."""
    parts = re.findall(r"([\d,.]+) ?(%|\w*)", text)
    value = sum(float(number.replace(",", "")) * UNITS[unit] for number, unit in parts)
    number, unit = parts[-1]
    has_decimal = unit != "" and "min" not in text and float(number.replace(",", "")) < 100
    return pytest.approx(value, abs=UNITS[unit] * (0.101 if has_decimal else 0.501))


def class_rows(browser):
    """{name: {heading: text}}, in the table's order."""
    headings, *rows = browser.execute_script(
        "return [...document.querySelectorAll('#classes tr')].map(r => [...r.cells].map(c => c.textContent))")
    return {row[0]: dict(zip(headings, row)) for row in rows}


def facts(browser, within):
    return dict(zip(browser.text(f"{within} > dl > dt").split("\n"), browser.execute_script(
        "return [...document.querySelectorAll(arguments[0])].map(e => e.innerText)", f"{within} > dl > dd")))


def explain(browser, url):
    browser.fill("#url", url + "\n")
    return browser.wait_until(lambda: browser.text("#outcome"))


def wait_for_requests(browser, server):
    """Until the page has the server's present totals, which it returns."""
    def shown():
        stats = server.stats()
        return f"of {stats['requests']['total']:,} request" in browser.text("#totals") and stats
    return browser.wait_until(shown)


def scrolls_sideways(browser):
    return browser.execute_script(
        "return document.documentElement.scrollWidth > document.documentElement.clientWidth")


def evaluate(browser, module, expression):
    """An expression in which `m` is one of the page's modules."""
    return browser.execute_script(f"return import('/dashboard/{module}.js').then(m => {expression})")
