"""Users' text as Verilog identifiers and comments."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from functools import cache

# IEEE 1800-2017, which includes Verilog's, and the words that Icarus and Verilator add.
_RESERVED = """
accept_on alias always always_comb always_ff always_latch and assert assign assume automatic before begin bind bins
binsof bit break buf bufif0 bufif1 byte case casex casez cell chandle checker class clocking cmos config const
constraint context continue cover covergroup coverpoint cross deassign default defparam design disable dist do edge
else end endcase endchecker endclass endclocking endconfig endfunction endgenerate endgroup endinterface endmodule
endpackage endprimitive endprogram endproperty endsequence endspecify endtable endtask enum event eventually expect
export extends extern final first_match for force foreach forever fork forkjoin function generate genvar global highz0
highz1 if iff ifnone ignore_bins illegal_bins implements implies import incdir include initial inout input inside
instance int integer interconnect interface intersect join join_any join_none large let liblist library local
localparam logic longint macromodule matches medium modport module nand negedge nettype new nexttime nmos nor
noshowcancelled not notif0 notif1 null or output package packed parameter pmos posedge primitive priority program
property protected pull0 pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase
randsequence rcmos real realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0 rtranif1
s_always s_eventually s_nexttime s_until s_until_with scalared sequence shortint shortreal showcancelled signed small
soft solve specify specparam static string strong strong0 strong1 struct super supply0 supply1 sync_accept_on
sync_reject_on table tagged task this throughout time timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand
trior trireg type typedef union unique unique0 unsigned until until_with untyped use uwire var vectored virtual void
wait wait_order wand weak weak0 weak1 while wildcard wire with within wor xnor xor bool wone wreal mailbox process
semaphore std abort asm auto catch char compl concept delete double dynamic_cast explicit false far float friend goto
huge inline interrupt list long map mutable namespace near nullptr operator override pascal private public queue
reference register requires sensitive set short sizeof stack switch synchronized template throw true try typeid
typename using vector volatile
"""
KEYWORDS = frozenset(_RESERVED.split())


@cache
def identifier(name: str) -> str:
    """`name` in ASCII letters, digits and single underscores. It may still be a keyword."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name.replace("ß", "ss")) if not unicodedata.combining(c))
    plain = re.sub(r"[^\x00-\x7f]", lambda found: f"u{ord(found[0]):04x}", plain)
    plain = re.sub(r"[^A-Za-z0-9]+", "_", plain).strip("_")[:100]
    return plain if plain[:1].isalpha() else f"n{plain}"


def is_module_name(name: str) -> bool:
    return re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]{0,100}", name) is not None and name not in KEYWORDS


def legal_names(names: Iterable[str], taken: Iterable[str]) -> list[str]:
    """A distinct identifier for each name. A name that is legal as it stands is kept."""
    wanted = list(names)
    used = {*KEYWORDS, *taken}
    ports: dict[int, str] = {}
    for index, name in sorted(enumerate(wanted), key=lambda item: identifier(item[1]) != item[1] or item[1] in used):
        port, attempt = identifier(name), 0
        while port in used:
            attempt += 1
            port = f"{identifier(name)}_{attempt}"
        used.add(port)
        ports[index] = port
    return [ports[index] for index in range(len(wanted))]


def comment(text: str, limit: int = 200) -> str:
    """`text` on one line, with nothing that a preprocessor or a pragma scanner acts on."""
    text = " ".join(text.split("\n"))
    text = text if len(text) <= limit else text[:limit] + " ..."
    active = r"[^ -~]|`|(?<=\*)[/)]|(?<=[/(])\*|(?<=/)/|\\$"
    active += r"|(?i:s(?=ynopsys|ynthesis)|v(?=erilator)|p(?=ragma)|t(?=ranslate_o))"
    return re.sub(active, lambda found: "".join(f"\\x{byte:02x}" for byte in found[0].encode(errors="replace")), text)
