# SPDX-License-Identifier: GPL-2.0-or-later
"""--join reads the parts of one recording as if they were one file."""

from support import CAPTURES, analyze, frames, run


def test_every_command_reads_parts_in_the_order_of_their_times(tmp_path):
    whole = CAPTURES / "noise-bursts.log"
    lines = whole.read_text().splitlines(keepends=True)
    folder = tmp_path / "parts"
    folder.mkdir()
    for name, start, end in ("c", 0, 200), ("a", 200, 400), ("b", 350, None):
        (folder / f"{name}.log").write_text("".join(lines[start:end]))
    assert frames("--join", folder) == frames(whole)
    assert analyze("--join", *folder.iterdir())["buses"] == analyze(whole)["buses"]
    assert (
        run("convert", "--join", folder, "-o", "-").stdout
        == run("convert", whole, "-o", "-").stdout
    )
    run("compare", "--join", folder, whole, "--fail-on", "note")
