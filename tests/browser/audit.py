"""What is wrong with a page for a keyboard, a screen reader or a phone."""

import os

import pytest

from tests.helpers import PROJECT

AXE = PROJECT / "node_modules" / "axe-core" / "axe.min.js"
#: Streamlit's own widgets are not ours to mend.
_OURS = ".stHtml, .stHeading, .stBidiComponent, .stPlotlyChart, .stCaptionContainer, .stAlert"
_VIOLATIONS = """async (include) => (await axe.run(include, { resultTypes: ["violations"] }))
    .violations.filter(({ impact }) => ["serious", "critical"].includes(impact))
    .flatMap(({ nodes }) => nodes.map((node) => `${node.html} ${node.failureSummary}`))"""
#: Text and controls that reach past the screen, or past a box that hides it and does not scroll.
_CLIPPED = """(root) => {
    const all = (node) => [...node.querySelectorAll("*")].flatMap(
        (each) => [each, ...(each.shadowRoot ? all(each.shadowRoot) : [])]);
    const parentOf = (node) => node.parentElement ?? node.getRootNode().host;
    const extentOf = (node) => {
        if (node.matches("button, input, select, canvas, text"))
            return node.getBoundingClientRect();
        const text = [...node.childNodes].find((each) => each.nodeValue?.trim());
        const range = new Range();
        if (text) range.selectNode(text);
        return range.getBoundingClientRect();
    };
    const isClipped = (node) => {
        const { left, right, width } = extentOf(node);
        if (!width || node.closest(".table")) return false;
        if (!node.checkVisibility({ visibilityProperty: true, opacityProperty: true }))
            return false;
        for (let box = node; box !== root; box = parentOf(box)) {
            const { overflowX } = getComputedStyle(box), edges = box.getBoundingClientRect();
            if (edges.width <= 1 && overflowX !== "visible") return false;
            if (overflowX !== "visible" && (left < edges.left - 2 || right > edges.right + 2))
                return true;
        }
        return left < -1 || right > innerWidth + 1;
    };
    return all(root).filter(isClipped).map((node) => node.textContent || node.outerHTML);
}"""


def serious_faults(page, within=_OURS):
    if not AXE.exists():
        stop = pytest.fail if os.environ.get("LOCKERLAB_REQUIRE_BROWSER") else pytest.skip
        stop("needs axe-core: run npm install")
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE.read_text(encoding="utf-8"))
    return page.evaluate(_VIOLATIONS, within)


def clipped(page, within="[data-testid=stMain]"):
    """Tables are exempt, as they scroll sideways."""
    return page.locator(within).evaluate(_CLIPPED)


def heading_levels(page):
    return page.locator("h1, h2, h3, h4").evaluate_all("all => all.map((h) => +h.tagName[1])")
