"""Area and logic depth on six-input LUTs, by Yosys's `synth_xilinx`."""

import json
from collections import Counter

from tl2hw import toolchain
from tl2hw.walk import postorder

# The LUT sites that each cell takes.
_AMD_LUTS = {f"LUT{n}": 1 for n in range(1, 7)} | {"INV": 1, "SRL16E": 1, "SRLC32E": 1, "RAM32M": 4, "RAM64M": 4}


def six_input_area(design, folder, seconds):
    """The size on an AMD 7-series part, and the most LUTs between two registers. No router here knows that part."""
    (folder / "design.v").write_text(design.verilog)
    script = (
        f"read_verilog design.v; synth_xilinx -flatten -noiopad -noclkbuf -nowidelut -abc9 -top {design.name}; "
        "setattr -mod -unset keep_hierarchy; flatten; write_json netlist.json"
    )
    toolchain.run("yosys", ["-q", "-p", script], folder, seconds)
    cells = list(json.loads((folder / "netlist.json").read_text())["modules"][design.name]["cells"].values())
    kinds = Counter(cell["type"] for cell in cells)
    return {
        "luts": sum(kinds[kind] * sites for kind, sites in _AMD_LUTS.items()),
        "ffs": sum(count for kind, count in kinds.items() if kind.startswith("FD")),
        "rams": kinds["RAMB18E1"] + 2 * kinds["RAMB36E1"],
        "carries": kinds["CARRY4"],
        "levels": _lut_depth([cell for cell in cells if cell["type"].startswith(("LUT", "INV", "CARRY", "MUXF"))]),
    }


def _lut_depth(logic):
    """A carry chain passes a path on, and adds nothing to it."""

    def bits(cell, direction):
        ports = (port for port, way in cell["port_directions"].items() if way == direction)
        return [bit for port in ports for bit in cell["connections"][port]]

    driver = {bit: number for number, cell in enumerate(logic) for bit in bits(cell, "output")}
    sources = [[driver[bit] for bit in bits(cell, "input") if bit in driver] for cell in logic]
    depth = {}
    for number in postorder(range(len(logic)), sources.__getitem__):
        own = logic[number]["type"].startswith(("LUT", "INV"))
        depth[number] = own + max((depth.get(source, 0) for source in sources[number]), default=0)
    return max(depth.values(), default=0)
