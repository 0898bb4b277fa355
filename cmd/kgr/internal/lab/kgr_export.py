"""The sanitiser of the lab's HTML export.

nbconvert's own shows headings, paragraphs and scripts as escaped text. This one keeps ordinary markup, and drops
every script but the library's own viewer and sliders, which take nothing from a notebook but data.
"""

import json
import os
import re
from pathlib import Path

import bleach
from bs4 import BeautifulSoup

TAGS = {
    *"a abbr b blockquote br caption code del details div em h1 h2 h3 h4 h5 h6 hr i img li ol p pre".split(),
    *"span strong sub summary sup table tbody td th thead tr ul".split(),
}
ATTRIBUTES = {"*": ["class", "id", "title"], "a": ["href"], "img": ["alt", "src"]}
SCRIPTS = "kgrlib/figure/viewer.js", "kgrlib/nb/sliders.js"
WIDGET = re.compile(
    r'<div class="kgr-\w+ (?P<id>kgr-\w+)">[\w .]*</div>'
    r'<script>\((?P<script>.*)\)\("(?P=id)",(?P<data>[^<]*)\)</script>',
    re.DOTALL,
)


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
    page = BeautifulSoup(html, "html.parser")
    for element in page(["script", "style"]):
        element.decompose()
    return str(bleach.clean(str(page), tags=TAGS, attributes=ATTRIBUTES, strip=True))
