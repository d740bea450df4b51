"""Reads the features of each round off the lines that were really sent, not off its plan."""

from itertools import combinations, pairwise, product

from conformance.readers.features import SIZES
from etmti_spec import Branch, Root, decode, parse_bits, tag_hash
from etmti_spec.wire.segments import census

HEARD = ("silence", "garbled", "no-mark", "all-marked", "some-marked")
VALUES = {
    "ending": ("done", "open", "probes", "root", "branch", "last"),
    "change": ("fresh", "again", "appended", "resent", "reordered", "one-changed", "shortened"),
    "reset": ("clear", "hello"),
    "size": ("one", "few", "tens", "hundreds"),
    "style": ("plain", "sequential", "twins", "long", "mixed-lengths"),
    "lines": ("full", "short"),
    "alpha": ("usual", "low", "strict", "padded"),
    "seed": ("other", "zero", "wraps", "changes-sign", "same", "last-used"),
    **dict.fromkeys(("open", "root", "odd", "even", "last"), HEARD),
}


class Recorder:
    def __init__(self, right):
        self.right, self.rounds, self.lines = right, [], []
        self.known, self.old, self.fresh, self.seeds = [], [], {}, (None, None)

    def answer(self, request):
        answer = self.right.answer(request)
        self.lines += [request, answer]
        keyword, *words = request.split()
        if keyword in ("clear", "hello"):
            self.known, self.fresh = [], {"reset": keyword}
        elif keyword == "known":
            self.known = self.known + [bytes.fromhex(word) for word in words]
            short = "lines" in self.fresh and self.width < 256
            self.fresh["lines"], self.width = "short" if short else "full", len(words)
        elif keyword == "round":
            self.rounds.append(self.fresh | self.describe(words[0], int(words[1])))
            self.old, self.fresh, self.seeds = self.known, {}, (int(words[1]), None)
        elif self.frame.window:
            self.rounds[-1][self.stage] = heard(words[0])
        if answer.startswith("frame"):
            self.frame = decode(parse_bits(answer.split()[1]))
            self.seeds = (self.seeds[0], self.frame.seed)
            self.stage = "open" if keyword == "round" else stage(self.frame)
            self.rounds[-1]["ending"] = "branch" if self.stage in ("odd", "even") else self.stage
        elif answer.startswith("done"):
            self.rounds[-1]["ending"] = "done"
        return answer

    def describe(self, alpha, seed):
        seeds = {
            "same": seed == self.seeds[0],
            "last-used": seed == self.seeds[1],
            "zero": not seed,
        }
        seeds |= {"wraps": seed > 65_520, "changes-sign": 32_750 < seed < 32_768}
        alphas = {
            "padded": alpha[-1] == "0",
            "low": float(alpha) < 0.9,
            "strict": float(alpha) > 0.99,
        }
        return {
            "change": change(self.old, self.known, "reset" in self.fresh),
            "size": first({name: len(self.known) in SIZES[name] for name in SIZES}, "other"),
            "style": style(self.known),
            "alpha": first(alphas, "usual"),
            "seed": first(seeds, "other"),
        }


def first(conditions, otherwise):
    return next((name for name, holds in conditions.items() if holds), otherwise)


def stage(command):
    if not isinstance(command, Root | Branch):
        return "probes"
    if not census(command.vector).collisions:
        return "last"
    return "root" if isinstance(command, Root) else "odd" if command.level % 2 else "even"


def heard(text):
    kinds = {text: text in HEARD, "no-mark": not text.strip("0"), "all-marked": "0" not in text}
    return first(kinds, "some-marked")


def change(old, new, reset):
    if not reset:
        return "again" if new == old else "appended"
    changed = len(old) == len(new) and sum(map(bytes.__ne__, old, new))
    kinds = {"resent": new == old, "reordered": set(new) == set(old), "one-changed": changed == 1}
    return first(kinds | {"shortened": new == old[: len(new)]}, "fresh")


def style(ids):
    lengths, some = set(map(len, ids)), ids[:700]
    kinds = {
        "twins": len({(tag_hash(i, 1), tag_hash(i, 40_000)) for i in some}) < len(some),
        "mixed-lengths": len(lengths) > 1,
        "long": lengths != {12},
        "sequential": ids[0].startswith(bytes.fromhex("3034257b")),
    }
    return first(kinds, "plain")


def possible(*features):
    """Whether one finished round can have all these features."""
    has = dict(features)
    tiny = {("style", "twins"), ("style", "mixed-lengths"), ("lines", "short")}
    tiny |= {("change", "appended"), ("change", "reordered")}
    tiny |= {("ending", "root"), ("ending", "branch"), ("last", "some-marked")}
    if has.get("size") == "one" and (tiny & set(features) or {"root", "odd", "even"} & set(has)):
        return False
    if has.get("change") in ("again", "appended") and "reset" in has:
        return False
    if has.get("change") == "again" and "lines" in has:
        return False
    return not (has.get("style") == "twins" and "last" in (*has, has.get("ending")))


def can_follow(earlier, later):
    """Only a finished round can leave its list, and a list of one cannot change much."""
    if earlier[0] == "ending" and earlier[1] != "done":
        return later not in (("change", "again"), ("change", "appended"))
    return earlier != ("size", "one") or later not in (
        ("change", "reordered"),
        ("change", "shortened"),
    )


def coverage(rounds, values):
    """The pairs that are due, and those that no finished round had: within one, and across two."""
    every = [(name, value) for name in values for value in values[name]]
    finished = [feature for feature in every if feature[0] != "ending"]
    within = {(a, b) for a, b in combinations(finished, 2) if a[0] != b[0] and possible(a, b)}
    across = {(a, b) for a, b in product(every, finished) if can_follow(a, b)}
    seen_within, seen_across = set(), set()
    for before, this in pairwise([{}, *rounds]):
        if this["ending"] == "done":
            seen_within.update(product(this.items(), repeat=2))
            seen_across.update(product(before.items(), this.items()))
    return (within, within - seen_within), (across, across - seen_across)
