"""Turns the cases of Hyperscan's hscollider into JSON lines: a pattern, its flags, and texts with their match ends."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

CASES = "tools/hscollider/test_cases"
_CONTROLS = dict(zip(b"0aefnvrt", b"\0\a\x1b\f\n\v\r\t", strict=True))


def convert(tree: Path) -> dict[str, bytes]:
    texts = _texts(tree)
    plain, flagged = [], []
    for number, pattern, flags in _patterns(tree):
        letters, _, parameters = flags.partition("{")
        # The corpus is every second case. Under H, L and P the recorded ends are not simply those of all matches.
        if number % 2 or not texts[number] or set(letters) & set("HLP"):
            continue
        case = {"id": number, "pattern": pattern, "flags": flags.replace("O", ""), "texts": texts[number]}
        if parameters or set(letters) & set("8W"):
            flagged.append(case)
        elif not pattern.startswith("(*"):
            plain.append(case | {"flags": letters.replace("O", "").replace("V", "")})
    return {
        f"cases/regex-{name}.jsonl": "".join(json.dumps(case) + "\n" for case in cases).encode()
        for name, cases in (("hyperscan", plain), ("flags", flagged))
    }


def _lines(folder: Path, form: bytes) -> Iterator[re.Match[bytes]]:
    for path in sorted(folder.glob("*.txt")):
        yield from filter(None, (re.fullmatch(form, line) for line in path.read_bytes().split(b"\n")))


def _patterns(tree: Path) -> Iterator[tuple[int, str, str]]:
    for line in _lines(tree / CASES / "pcre", rb"(\d+):/(.*)/([^/]*)"):
        yield int(line[1]), line[2].decode(errors="surrogateescape"), line[3].decode()


def _texts(tree: Path) -> dict[int, list[dict[str, object]]]:
    """For each pattern, its distinct texts that are not empty. End 0 is dropped: it is at no position."""
    texts: dict[int, list[dict[str, object]]] = defaultdict(list)
    for line in _lines(tree / CASES / "corpora", rb'(\d+)="(.+)":(.*)'):
        data = re.sub(rb"\\(x[0-9a-fA-F]{2}|.)", _unescape, line[2])
        ends = sorted(set(map(int, re.findall(rb"\d+", line[3]))) - {0})
        text: dict[str, object] = {"hex": data.hex(), "ends": ends}
        if text not in texts[int(line[1])]:
            texts[int(line[1])].append(text)
    return texts


def _unescape(escape: re.Match[bytes]) -> bytes:
    code = escape[1]
    return bytes([int(code[1:], 16) if len(code) == 3 else _CONTROLS.get(code[0], code[0])])
