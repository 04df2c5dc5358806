"""How many single faults `verify` catches.

    python -m benchmarks.mutation RESULTS.jsonl [SEED]

It adds a line for each mutant to the file, goes on from where the file ends, and prints the table. SEED picks the
mutants; the stimulus always has the default seed. A mutant that neither check catches is compared with its original by
other means: two plans by automata, two Verilog texts by a miter.
"""

import json
import os
import re
import resource
import signal
import sys
import tempfile
from collections import Counter
from copy import copy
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

COUNTS = {"spec": 72, "pass": 72, "verilog": 156}
STIMULUS_SEED = 1
PROOF_SECONDS = 10
MITER_SECONDS = 3


@cache
def _stimulus(original):
    return thorough_stimulus(Oracle(original.spec), original.options, STIMULUS_SEED)


def _script(design, oracle, stimulus):
    return Script(design, oracle, [(None, x) for x in stimulus.frames], STIMULUS_SEED, stimulus.effort)


@cache
def _own_script(original):
    return _script(original, Oracle(original.spec), _stimulus(original))


def simulation_catches(mutant, oracle):
    """A script depends on a design only through its timing, so most mutants can share their original's."""
    design, original = mutant.design, mutant.original
    if mutant.kind != "pass" and (design.latency, design.capacity) == (original.latency, original.capacity):
        script = copy(_own_script(original))
        script.design = design
    else:
        script = _script(design, oracle, _stimulus(original))
    return simulate(script, "icarus").mismatch is not None


def judge(mutant):
    """What `verify` and `verify --formal` say. The oracle works while a fault in a pass is in force."""
    design = mutant.design
    with mutant.live():
        oracle = Oracle(design.spec)
        caught = simulation_catches(mutant, oracle)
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
    effects = ["none", "results", "unknown"]
    # One operation on a decision diagram can take minutes, and only the end of its process stops it.
    if (child := os.fork()) == 0:
        effect = "unknown"
        try:
            resource.setrlimit(resource.RLIMIT_CPU, (MITER_SECONDS, MITER_SECONDS))
            signal.alarm(20 * MITER_SECONDS)
            effect = "results" if somewhere(graph, graph.either(*map(graph.xor, *sides)), domain) else "none"
        finally:
            os._exit(effects.index(effect))
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    return effects[status] if status >= 0 else "unknown"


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
        (answer,) = decide([Problem(text, list(range(int(text.split()[2]) - 1)))], MITER_SECONDS)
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


def main(path, seed=2):
    path = Path(path)
    results = [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []
    done = {source: [result["number"] for result in results if result["source"] == source] for source in COUNTS}
    streams = {source: mutants(source, int(seed), max(done[source], default=-1) + 1) for source in COUNTS}
    # The sources take turns, so that a run that is cut short is a fair sample.
    while streams := {source: stream for source, stream in streams.items() if len(done[source]) < COUNTS[source]}:
        source, before = min(streams, key=lambda source: len(done[source]) / COUNTS[source]), sum(os.times()[:4])
        number, mutant = next(streams[source], (None, None))
        if mutant is None:
            del streams[source]
            continue
        results.append({"source": source, "number": number, **judge(mutant)})
        results[-1]["cpu_seconds"] = round(sum(os.times()[:4]) - before, 2)
        done[source].append(number)
        with path.open("a") as file:
            print(json.dumps(results[-1]), file=file)
    report(results)


if __name__ == "__main__":
    main(*sys.argv[1:])
