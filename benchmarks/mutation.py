"""How many single faults `verify` catches.

    python -m benchmarks.mutation RESULTS.jsonl [PART PARTS]

It adds a line for each mutant to the file, and prints the table for all that the file holds. A mutant that neither
check catches is compared with its original by other means: two plans by automata, two Verilog texts by a miter.
"""

import json
import re
import sys
import tempfile
from collections import Counter
from functools import cache
from pathlib import Path

from benchmarks.common import table
from benchmarks.mutants import mutants
from tl2hw import toolchain
from tl2hw.analysis.decisions import somewhere
from tl2hw.vector.graph import Graph
from tl2hw.verify.oracle import Oracle
from tl2hw.verify.proof.aiger import Problem
from tl2hw.verify.proof.checker import decide
from tl2hw.verify.proof.formal import prove
from tl2hw.verify.script import Script
from tl2hw.verify.simulate import simulate
from tl2hw.verify.stimulus import thorough_stimulus

COUNTS = {"spec": 72, "pass": 72, "verilog": 168}
SEED = 1
PROOF_SECONDS = 30


def _stimulus(spec, options):
    oracle = Oracle(spec)
    return oracle, [(None, x) for x in thorough_stimulus(oracle, options.width, SEED, options.per_frame).frames]


_shared_stimulus = cache(lambda original: _stimulus(original.spec, original.options))


def judge(mutant):
    """What `verify` and `verify --formal` say. The oracle is made while a fault in a pass is in force."""
    design = mutant.design
    with mutant.live():
        oracle, frames = (
            _stimulus(design.spec, design.options) if mutant.kind == "pass" else _shared_stimulus(mutant.original)
        )
        caught = simulate(Script(design, oracle, frames, SEED), "icarus").mismatch is not None
        proof = prove(design, oracle, PROOF_SECONDS).status
    if caught or proof == "failed":
        effect = "results"
    elif mutant.kind in ("spec", "pass"):
        effect = _plans_differ(mutant.original, design)
    else:
        effect = _texts_differ(mutant.original, design)
    return {"kind": mutant.kind, "fault": mutant.fault, "caught": caught, "proof": proof, "effect": effect}


def _plans_differ(one, other):
    graph, domain = Graph(one.spec.limits), one.spec.domain
    sides = [
        graph.copy(x.plan.graph, list(x.plan.outputs.values()), graph.inputs(0, domain.bits)) for x in (one, other)
    ]
    return "results" if somewhere(graph, graph.either(*map(graph.xor, *sides)), domain) else "none"


def _miter(design, compared):
    """Both copies get the same legal input. `timing` is set from the first clock in which their handshakes differ."""
    inputs, outputs = ([p for p in design.ports if p.direction == way] for way in ("input", "output"))
    lines = [f"module miter({', '.join(f'input [{p.width - 1}:0] {p.name}' for p in inputs)}, output bad);"]
    for side in "ab":
        lines += [f"wire [{p.width - 1}:0] {side}_{p.name};" for p in outputs]
        pins = [*(f".{p.name}({p.name})" for p in inputs), *(f".{p.name}({side}_{p.name})" for p in outputs)]
        lines.append(f"{side} copy_{side}({', '.join(pins)});")

    def differ(*names):
        return "(" + " || ".join(f"a_{name} != b_{name}" for name in names) + ")"

    timing, results, legal, running = "0", differ(*(p.name for p in outputs)), "1", "!rst"
    if design.options.interface == "axis":
        timing, running = differ("s_axis_tready", "m_axis_tvalid"), "aresetn"
        results = "a_m_axis_tvalid && " + differ("m_axis_tdata", "m_axis_tuser", "m_axis_tlast")
        is_packed = "s_axis_tkeep[0] && !(s_axis_tkeep & s_axis_tkeep + 1)"
        legal = f"!s_axis_tvalid || &s_axis_tkeep || s_axis_tlast && {is_packed}"
    lines += [
        f"reg legal = 1, in_step = 1; wire timing = {running} && {timing};",
        f"always @(posedge {inputs[0].name}) {{legal, in_step}} <= {{legal && ({legal}), in_step && !timing}};",
        f"wire results = {running} && in_step && !timing && {results};",
        f"assign bad = legal && {compared};",
    ]
    return "\n".join([*lines, "endmodule"])


def _texts_differ(one, other):
    """Yosys alone makes this problem, so it shares no harness and no model with the proof."""
    for compared in ("results", "timing") if one.options.interface == "axis" else ("results",):
        with tempfile.TemporaryDirectory() as scratch:
            copies = [
                re.sub(r"\bmodule matcher\b", f"module {x}", d.verilog) for x, d in zip("ab", (one, other), strict=True)
            ]
            Path(scratch, "miter.v").write_text("\n".join([*copies, _miter(one, compared)]))
            script = "read_verilog miter.v; hierarchy -top miter; proc; flatten; memory; techmap; dffunmap; aigmap; "
            script += "setundef -zero -undriven -init; opt_clean; write_aiger -zinit miter.aig"
            toolchain.run("yosys", ["-q", "-p", script], Path(scratch), 600)
            text = Path(scratch, "miter.aig").read_bytes()
        (answer,) = decide([Problem(text, list(range(int(text.split()[2]) - 1)))], PROOF_SECONDS)
        if not answer.holds:
            return compared if answer.inputs else "unknown"
    return "none"


def report(results):
    rows = []
    for kind in (*dict.fromkeys(result["kind"] for result in results), "all"):
        own = [result for result in results if kind in (result["kind"], "all")]
        effects = Counter(result["effect"] for result in own)
        real = [result for result in own if result["effect"] == "results"]
        proofs = Counter(result["proof"] for result in real)
        harmless = effects["none"], effects["timing"], effects["unknown"]
        caught = sum(result["caught"] for result in real)
        rows.append(
            [kind, len(own), *harmless, len(real), caught, *(proofs[x] for x in ("failed", "bounded", "proved"))]
        )
    header = ["Fault", "Mutants", "Equivalent", "Other timing only", "Undecided", "Wrong", "Simulation catches"]
    table("Mutation", [*header, "Proof fails", "Proof undecided", "Proof passes"], rows)
    for result in results:
        if result["effect"] != "none" and not (result["caught"] and result["proof"] == "failed"):
            print(result)


def main(path, part=0, parts=1):
    path, part, parts = Path(path), int(part), int(parts)
    results = [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []
    done = {result["fault"] for result in results}
    for source, count in COUNTS.items():
        for mutant in mutants(source, SEED, count // parts, part, parts):
            if mutant.fault not in done:
                results.append(judge(mutant))
                with path.open("a") as file:
                    print(json.dumps(results[-1]), file=file)
    report(results)


if __name__ == "__main__":
    main(*sys.argv[1:])
