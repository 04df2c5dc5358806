"""Single faults: in a spec, in a compiler pass, and in the emitted Verilog. `mutation.py` puts them to `verify`."""

import ast
import importlib
import inspect
import pkgutil
import re
import signal
import sys
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import cache
from itertools import islice
from random import Random
from types import CodeType

from tl2hw import compiler
from tl2hw.compiler.planner import hardware_plan
from tl2hw.errors import Error, Source
from tl2hw.hardware.design import Design
from tl2hw.hardware.options import Options
from tl2hw.limits import Limits
from tl2hw.syntax.spec import parse_text

SIGNALS = "input a, b, c\n"


def plain(width):
    return Options(width, "plain")


SUBJECTS = [
    (r"match m = /[a-z]+@[a-z]+\.(com|org)/", Options(4)),
    (r"match m = /x[0-9a-f]{3,20}y/", plain(4)),
    (r"match m = /^GET [b-y]{2,6}:[0-8]+;/", plain(2)),
    (r"match m = /a(bc|d)*e/", plain(2)),
    (r"match m = /s([a-f][0-7])+t/", plain(3)),
    (r"match m = /@([b-m]{1,3}\.)+z/", plain(2)),
    (r"match m = /<(ab|b|cc)+>/", plain(2)),
    (r"match m = /k[c-p]{2}$/", plain(2)),
    (SIGNALS + "match m = a & !O[0:300] b", plain(4)),
    (SIGNALS + "match m = a & Y[7] b & (c S[2:40] a)", Options(4)),
    (SIGNALS + "match m = H[0:30] a & Y[12] b", plain(1)),
    (SIGNALS + "match m = count(a) % 300 == 1", plain(4)),
    (SIGNALS + "match m = b & count(a & Y(a S c)) % 5 == 3", Options(3, report="frame")),
    (SIGNALS + "match m = length % 12 == 7 & O[3:9] a", plain(4)),
    (SIGNALS + "match m = count(a) % 2 == 1 ^ count(a & b) % 2 == 1 ^ count(a & !b) % 2 == 1 ^ O c", plain(2)),
    (SIGNALS + "monitor m = G(a -> F[0:16] b)", plain(4)),
    (SIGNALS + "monitor m = G(a -> F[0:100] b)", plain(1)),
    (SIGNALS + "monitor m = G(a -> X[3] b) & G(c -> G[0:5] !b)", plain(2)),
    (SIGNALS + "monitor m = G(a -> (X[4] b | F[0:3] c))", plain(1)),
    (SIGNALS + "accept m = G(a -> (c U[0:9] b)) & F(c & X[2] a)", plain(2)),
    (SIGNALS + "accept m = (a U b) U (c & X[2] a)", plain(2)),
    (SIGNALS + "assert m = {a} |=> {c[*2:6]; b}", plain(2)),
    ("input v, d[8]\nmatch m = v & d >= 48 & d < 200 & Y[2](d == 77)", Options(2)),
]


@dataclass(frozen=True)
class Mutant:
    """`design` has the subject's spec and a fault. The fault is in force inside `with mutant.live()`."""

    kind: str
    fault: str
    original: Design
    design: Design
    live: object = nullcontext


class _WithText(Design):
    verilog = None

    def __init__(self, design, text):
        vars(self).update(vars(design), verilog=text, _written=design._written)


def spec_of(text):
    return parse_text(Source("spec", text), Limits())


@cache
def design_of(text, options):
    spec = spec_of(text)
    return Design(spec, hardware_plan(spec), options)


def _title(text):
    return text.splitlines()[-1]


def spec_mutants(random):
    """The circuit is that of a spec with a bound, a modulus, a constant or the end of a class changed by one."""
    changes = []
    for text, options in SUBJECTS:
        start = text.rindex(" m = ")
        ends = {x.start() + side for x in re.finditer(r"(?<=\w)-(?=\w)", text) for side in (-1, 1)}
        for step in (-1, 1):
            changes += [(text, options, at, at + 1, chr(ord(text[at]) + step)) for at in sorted(ends)]
            numbers = (x for x in re.finditer(r"\d+", text) if x.start() > start and x.start() not in ends)
            changes += [(text, options, *x.span(), str(int(x[0]) + step)) for x in numbers if int(x[0]) + step >= 0]
    for text, options, start, end, new in random.sample(changes, len(changes)):

        def build(text=text, options=options, changed=text[:start] + new + text[end:]):
            original = design_of(text, options)
            design = Design(original.spec, hardware_plan(spec_of(changed)), options)
            return Mutant("spec", f"{_title(text)}  as  {_title(changed)}", original, design)

        yield build


# For each kind: what to find on the right of an assignment or in a condition, and what to put in its place.
_EDITS = {
    "gate": [(r"(?<=\s)&(?= )", "|"), (r"(?<=\s)\|(?= )", "&"), (r"(?<=\s)\^(?= )", "|"), (r"~", ""), (r" \+ ", " - ")],
    "reset": [(r"\b(rst|clear_s\d+)\b(?! <=)", "1'b0")],
    "enable": [(r"\b(en|fetch|\w*valid\w*|enable_s\d+|m_axis_tready)\b(?! <=)", "1'b1")],
}


def verilog_mutants(random):
    """Half of them change a gate, a quarter a reset, and a quarter an enable."""
    found = {kind: [] for kind in _EDITS}
    for subject in SUBJECTS:
        text = design_of(*subject).verilog
        inert = r"//.*|\(\*.*\*\)|initial begin[\s\S]*?end\b|initial .*|`ifndef[\s\S]*`endif|wire unused[^;]*;"
        code = re.sub(inert, lambda x: " " * len(x[0]), text)
        for statement in re.finditer(r"(?: <?= |\bif \()[^;]*;", code):
            for kind, edits in _EDITS.items():
                for pattern, new in edits:
                    found[kind] += [
                        (subject, *x.span(), new) for x in re.compile(pattern).finditer(code, *statement.span())
                    ]
    for edits in found.values():
        random.shuffle(edits)
    while all(found.values()) and len(found["gate"]) > 1:
        for kind in random.sample(["gate", "gate", "reset", "enable"], 4):

            def build(kind=kind, edit=found[kind].pop()):  # noqa: B008
                subject, start, end, new = edit
                design = design_of(*subject)
                text = design.verilog
                around = " ".join(
                    f"{text[start - 45 : start]}«{text[start:end]} → {new}»{text[end : end + 25]}".split()
                )
                mutant = _WithText(design, text[:start] + new + text[end:])
                return Mutant(kind, f"{_title(subject[0])}  with  {around}", design, mutant)

            yield build


_SWAPS = {"both": "either", "either": "both", "TRUE": "FALSE", "FALSE": "TRUE", "all_of": "any_of", "any_of": "all_of"}


def _source_edits(node):
    """The text of `node` with one slip in it."""
    match node:
        case ast.Constant(bool(value)):
            return [str(not value)]
        case ast.Constant(int(value)):
            return [str(value + 1), str(value - 1)] if value else ["1"]
        case ast.Name(name) if name in _SWAPS:
            return [_SWAPS[name]]
        case ast.Attribute(owner, name) if name in _SWAPS:
            return [f"{ast.unparse(owner)}.{_SWAPS[name]}"]
        case ast.Call(ast.Attribute(_, "invert"), [operand]) | ast.UnaryOp(ast.Not() | ast.Invert(), operand):
            return [f"({ast.unparse(operand)})"]
    return []


def _functions(module):
    owners = [module, *(x for x in vars(module).values() if inspect.isclass(x) and x.__module__ == module.__name__)]
    values = (
        inspect.unwrap(getattr(x, "fget", getattr(x, "func", x))) for owner in owners for x in vars(owner).values()
    )
    return [x for x in values if inspect.isfunction(x) and x.__code__.co_filename == module.__file__]


@contextmanager
def edited(module, source):
    """The functions of `module` run as `source` has them, wherever they were imported."""
    pending, codes = [compile(source, module.__file__, "exec")], {}
    for code in pending:
        codes[code.co_qualname] = code
        pending += [x for x in code.co_consts if isinstance(x, CodeType)]
    old = {function: function.__code__ for function in _functions(module)}
    try:
        for function, code in old.items():
            function.__code__ = codes[code.co_qualname]
        yield
    finally:
        for function, code in old.items():
            function.__code__ = code


@cache
def _lines_run(text, files):
    lines = set()

    def trace(frame, *_):
        if frame.f_code.co_filename in files:
            lines.add((frame.f_code.co_filename, frame.f_lineno))
            return trace
        return None

    spec, before = spec_of(text), sys.gettrace()
    sys.settrace(trace)
    try:
        hardware_plan(spec)
    finally:
        sys.settrace(before)
    return lines


@contextmanager
def _cpu_limit(seconds):
    def stop(*_):
        raise TimeoutError

    signal.signal(signal.SIGVTALRM, stop)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


def pass_mutants(random):
    """A slip in a line of a pass. It counts once some subject still compiles with it, and to another plan."""
    modules = [importlib.import_module(f"tl2hw.compiler.{x.name}") for x in pkgutil.iter_modules(compiler.__path__)]
    files = frozenset(module.__file__ for module in modules)
    slips = [
        (module, node, new)
        for module in modules
        for node in ast.walk(ast.parse(inspect.getsource(module)))
        for new in _source_edits(node)
        if node.lineno == node.end_lineno
    ]
    for module, node, new in random.sample(slips, len(slips)):

        def build(module=module, node=node, new=new, order=random.sample(SUBJECTS, len(SUBJECTS))):  # noqa: B008
            lines = inspect.getsource(module).split("\n")
            line = lines[node.lineno - 1]
            lines[node.lineno - 1] = changed = line[: node.col_offset] + new + line[node.end_col_offset :]

            def live():
                return edited(module, "\n".join(lines))

            for text, options in [x for x in order if (module.__file__, node.lineno) in _lines_run(x[0], files)][:3]:
                original = design_of(text, options)
                try:
                    with live(), _cpu_limit(0.5):
                        plan = hardware_plan(original.spec)
                    if str(plan) == str(original.plan):
                        continue
                    design = Design(original.spec, plan, options)
                except Exception:
                    continue
                if design.verilog != original.verilog:
                    place = f"{module.__name__.rpartition('.')[2]}.py:{node.lineno}"
                    return Mutant("pass", f"{_title(text)}  with  {place}: {changed.strip()}", original, design, live)
            return None

        yield build


SOURCES = {"spec": spec_mutants, "pass": pass_mutants, "verilog": verilog_mutants}


def mutants(source, seed, start=0):
    """Each with its number in the seed's order, from which a later run can go on."""
    for number, build in islice(enumerate(SOURCES[source](Random(seed))), start, None):
        try:
            mutant = build()
        except Error:
            continue
        if mutant:
            yield number, mutant
