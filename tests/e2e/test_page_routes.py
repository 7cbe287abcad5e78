# SPDX-License-Identifier: GPL-2.0-or-later
"""The table of routes, in headless Chromium."""

import test_page
from support import CAPTURES

browser, page = test_page.browser, test_page.page


def test_the_routes_have_a_table_and_their_outages_a_reason(page):
    page.open(CAPTURES / "gateway.log")
    rows = page.one(".routes").text.splitlines()
    assert "can0 0x120 can1 0x320 all 85 15 633 µs 788 µs 927 µs 927 µs" in rows
    assert any("0x200 1 in 5 20 0" in row for row in rows)
    assert "not forwarded by a gateway" in page.one("main").text
    assert page.console() == []
