"""Sources whose files are copied as they are."""

import re
from pathlib import Path

COMMON_CELLS = ["include/**/*.svh", "src/assert_rpt_pkg.sv", "src/cc_*.sv"]
JFLAP = "jflap/Slide01Pag22.jflap"
WAVEFORMS = [
    f"wellen/inputs/{name}.vcd"
    for name in (
        "amaranth/array-names_wellen_issue_36",
        "ghdl/pcpu",
        "gtkwave-analyzer/perm_current",
        "migen/fractional_time_stamp",
        "migen/migen_original",
        "my-hdl/sigmoid_tb",
        "nvc/manytypes2",
        "surfer/picorv32",
        "vivado/iladata",
        "wikipedia/example",
        "yosys_smtbmc/surfer_issue_315",
    )
]


def common_cells(tree: Path) -> dict[str, bytes]:
    paths = (path for pattern in COMMON_CELLS for path in tree.glob(pattern))
    return {f"data/common_cells/{path.relative_to(tree).as_posix()}": path.read_bytes() for path in paths}


def jflap(tree: Path) -> dict[str, bytes]:
    return {"data/jflap/jflap8.jflap": (tree / JFLAP).read_bytes()}


def waveforms(tree: Path) -> dict[str, bytes]:
    """NVC records the path of its source file, and the folders in it are somebody's own, so they are cut."""
    return {
        f"data/waveforms/{path.parent.name}-{path.name}": re.sub(
            rb"(\$attrbegin misc 03 )\S*/", rb"\1", path.read_bytes()
        )
        for pattern in WAVEFORMS
        for path in tree.glob(pattern)
    }
