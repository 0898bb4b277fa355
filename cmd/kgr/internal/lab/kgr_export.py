"""The filters of the lab's HTML export.

nbconvert leaves formulas to a script that it fetches from the network. Here they become MathML, which needs none.

nbconvert's own sanitiser shows headings, paragraphs and scripts as escaped text. This one keeps ordinary markup, and
drops every script but the library's own viewer and sliders, which take nothing from a notebook but data.
"""

import json
import os
import re
from pathlib import Path
from typing import Any

import bleach
from bs4 import BeautifulSoup
from jinja2 import pass_context
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath

TAGS = {
    *"a abbr b blockquote br caption code del details div em h1 h2 h3 h4 h5 h6 hr i img li ol p pre".split(),
    *"span strong sub summary sup table tbody td th thead tr ul".split(),
    *"math mfrac mi mn mo mover mpadded mroot mrow mspace msqrt mstyle msub msubsup msup".split(),
    *"mtable mtd mtext mtr munder munderover".split(),
}
MATH_ATTRIBUTES = "accent display displaystyle fence form linethickness mathvariant scriptlevel stretchy width".split()
ATTRIBUTES = {"*": ["class", "id", "title", *MATH_ATTRIBUTES], "a": ["href"], "img": ["alt", "src"]}
SCRIPTS = "kgrlib/figure/viewer.js", "kgrlib/nb/sliders.js"
WIDGET = re.compile(
    r'<div class="kgr-\w+ (?P<id>kgr-\w+)">[\w .]*</div>'
    r'<script>\((?P<script>.*)\)\("(?P=id)",(?P<data>[^<]*)\)</script>',
    re.DOTALL,
)


def mathml(tex: str, display: str) -> str | None:
    """Return a formula as MathML, or None to leave it to nbconvert's script."""
    try:
        # A JupyterLab of the user's own may lack it.
        from latex2mathml.converter import convert

        return clean(str(convert(tex, display=display)))
    except Exception:  # its errors have no common class
        return None


class Renderer(IPythonRenderer):  # type: ignore[misc]
    """nbconvert's renderer of Markdown, with formulas as MathML."""

    def block_math(self, body: str) -> str:
        """Render a formula on a line of its own."""
        return mathml(body, "block") or str(super().block_math(body))

    def inline_math(self, body: str) -> str:
        """Render a formula within a line."""
        return mathml(body, "inline") or str(super().inline_math(body))


@pass_context  # type: ignore[untyped-decorator]
def page(context: Any, source: str) -> str:
    """Return a Markdown cell as HTML."""
    attachments = context.get("cell", {}).get("attachments", {})
    folder = context.get("resources", {}).get("metadata", {}).get("path", "")
    return str(MarkdownWithMath(Renderer(escape=False, attachments=attachments, path=folder)).render(source))


def is_own_widget(html: str) -> bool:
    """Say whether some HTML is one of the library's scripts, called with plain JSON."""
    found = WIDGET.fullmatch(html.strip())
    known = [Path(os.environ["KGR_LIBRARY"], name).read_text(encoding="utf-8").strip() for name in SCRIPTS]
    if found is None or found["script"] not in known:
        return False
    try:
        json.loads(found["data"])
    except ValueError:
        return False
    return True


def clean(html: str) -> str:
    """Return HTML that runs no code from the notebook."""
    if is_own_widget(html):
        return html
    parsed = BeautifulSoup(html, "html.parser")
    for element in parsed(["script", "style"]):
        element.decompose()
    return str(bleach.clean(str(parsed), tags=TAGS, attributes=ATTRIBUTES, strip=True))
