from __future__ import annotations
from ..vector.graph import Graph
from ..vector.lower import Lowering
from ..vector.plan import Plan
def make_plan(spec, **_):
    g=Graph(spec.limits); L=Lowering(g); o={}
    for r in spec.rules: g.label=r.name; g.span=r.span; o[r.name]=L(r.formula)
    return Plan(spec.domain,g,o)
