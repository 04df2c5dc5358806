"""Small automata in the two formats of JFLAP. A move is a source, a target and a label."""


def jflap(*moves, kind="fa"):
    states = '<state id="0" name="s"><initial/></state><state id="1" name="t"/><state id="2" name="u"><final/></state>'
    edges = "".join(f"<transition><from>{a}</from><to>{b}</to><read>{c}</read></transition>" for a, b, c in moves)
    body = f"<type>{kind}</type><automaton>{states}{edges}</automaton>"
    return f'<?xml version="1.0" encoding="UTF-8"?><structure>{body}</structure>'


def jflap_8(*moves, symbols=("go", "stop"), kind="fsa"):
    def states(part, *ids):
        listed = "".join(f"<state><name>q{n}</name><id>{n}</id></state>" for n in ids)
        return f'<structure type="{part}">{listed}</structure>'

    edges = "".join(
        f"<fsa_trans><input>{c}</input><from><id>{a}</id></from><to><id>{b}</id></to></fsa_trans>" for a, b, c in moves
    )
    parts = [
        '<structure type="input_alph">' + "".join(f"<symbol>{x}</symbol>" for x in symbols) + "</structure>",
        *(states("state_set", 0, 1, 2), states("final_states", 2), states("start_state", 0)),
        f'<structure type="transition_set">{edges}</structure>',
    ]
    graph = f'<structure mode="Default mode" type="{kind}">{"".join(parts)}</structure>'
    return f'<structure type="editor_panel">{graph}</structure>'
