"""What the tests of the report, the live view and the review page share."""

import os
import re
import urllib.request
import zlib
from urllib.error import HTTPError

import numpy as np

_NO_PROXY = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def open_url(url, body=None, **headers):
    """The response, whatever its status. In a header's name, write _ for -."""
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    try:
        return _NO_PROXY.open(urllib.request.Request(url, body, headers), timeout=120)
    except HTTPError as error:
        return error


def environment_without_desktop():
    """A command that is run with it opens no browser."""
    desktop = ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")
    return {name: value for name, value in os.environ.items() if name not in desktop}


def overflows(page):
    return page.evaluate("document.documentElement.scrollWidth > innerWidth")


def page_count(pdf):
    """Firefox hides a PDF's pages in deflated streams, and Chromium does not."""
    streams = re.findall(rb"/ObjStm.*?stream\r?\n(.*?)endstream", pdf, re.DOTALL)
    plain = pdf + b"".join(zlib.decompressobj().decompress(stream) for stream in streams)
    return len(re.findall(rb"/Type ?/Page\b", plain))


def points(parent, selector, index=0):
    """The corners of an SVG path, as rows of x and y."""
    path = parent.locator(selector).nth(index).get_attribute("d")
    return np.array(re.findall(r"[ML](-?[\d.]+) (-?[\d.]+)", path), dtype=float)
