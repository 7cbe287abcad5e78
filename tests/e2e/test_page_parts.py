# SPDX-License-Identifier: GPL-2.0-or-later
"""The table of joined files, in headless Chromium."""

import test_page
from made_up import traffic
from test_join import MESSAGES, rotated

browser, page = test_page.browser, test_page.page


def test_the_parts_are_listed_with_their_holes(page, tmp_path):
    page.open("--join", rotated(tmp_path / "parts", traffic(MESSAGES, 6), (0, 2), (4, 7)))
    page.one(".parts summary").click()
    text = page.one(".parts").text
    assert "Joined from 2 files" in text and "after a hole of 2" in text and "bus.log.0" in text
    assert page.console() == []
