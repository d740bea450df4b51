"""The picture of a round, and the tag's state diagram."""

from collections import defaultdict
from itertools import groupby

from etmti_spec.transitions import (
    DEACTIVATED,
    IDENTIFIED,
    READY,
    SPLITTING,
    TRANSITIONS,
    State,
)
from etmti_spec.wire.messages import Branch, Open, Probe, QueryD, Root
from tools.docs import svg
from tools.docs.markup import command_name, find_vector, spaced
from tools.docs.rounds import steps
from tools.docs.tables import FINDINGS

_READER, _TAGS, _MIDDLE = 44, 356, 200
_PURPOSES = {
    Open: "unknown tags under a 0 reply",
    QueryD: "unknown tags under a 0 fall asleep",
    Root: "tags under a 10 reply",
    Branch: "each 11 is split; tags under a 10 reply",
}
_PHASES = ("Phase I: quieten the unknown tags", "Phase II: call the known tags")


def round_diagram(name: str) -> str:
    """The frames and receptions of a golden round, down the page."""
    vector = find_vector("rounds", name)
    bands, shapes, y = [], [], 36
    phases = groupby(steps(vector), lambda step: isinstance(step.command, Root | Branch))
    for second, phase in phases:
        top = y
        shapes.append(svg.text(_MIDDLE, y + 20, _PHASES[second], "middle strong"))
        y += 48
        for _, alike in groupby(phase, lambda step: step.command.window == 0 or step):
            (_, command, heard), *more = alike
            label = command_name(type(command))
            label += f" {command.level}" if isinstance(command, Branch) else ""
            label += f": {spaced(command.vector, command)}"
            label += f", and {len(more)} more" if more else ""
            shapes += [
                svg.text(_MIDDLE, y - 6, label, "middle code"),
                svg.arrow([(_READER, y), (_TAGS, y)]),
                svg.text(_MIDDLE, y + 14, _PURPOSES[type(command)], "middle faint"),
            ]
            if command.window:
                y += 36
                shapes += [
                    svg.text(_MIDDLE, y - 5, heard, "middle code reply"),
                    svg.arrow([(_TAGS, y), (_READER, y)], "line reply"),
                ]
            y += 34 if command.window else 44
        y -= 14
        bands.append(svg.box(0, top, svg.WIDTH, y - top, "band", 6))
        y += 8
    for x, who in ((_READER, "Reader"), (_TAGS, "Tags")):
        bands += [
            svg.box(x, 28, 1, y - 28, "rail"),
            svg.box(x - 38, 1, 76, 27, "node", 6),
            svg.text(x, 19, who, "middle strong"),
        ]
    verdicts = vector["dialogue"][-1][1].split()[1]
    missing = " and ".join(str(place) for place, v in enumerate(verdicts, 1) if v == "m")
    outcome = f"Of {len(verdicts)} known tags, numbers {missing} are missing."
    shapes.append(svg.text(_MIDDLE, y + 16, outcome, "middle strong"))
    return svg.figure(y + 26, "The frames and replies of one round", [*bands, *shapes])


_NODES = {READY: (200, 70), SPLITTING: (200, 200), DEACTIVATED: (70, 340), IDENTIFIED: (330, 340)}
# The course of each arrow, and where its label begins.
_ROUTES = {
    (READY, DEACTIVATED): ([(138, 70), (14, 70), (14, 322)], (22, 90, "start")),
    (READY, IDENTIFIED): ([(262, 70), (386, 70), (386, 322)], (378, 90, "end")),
    (READY, SPLITTING): ([(200, 88), (200, 182)], (208, 150, "start")),
    (SPLITTING, DEACTIVATED): ([(138, 200), (104, 200), (104, 322)], (96, 256, "end")),
    (SPLITTING, IDENTIFIED): ([(262, 200), (280, 200), (280, 322)], (286, 256, "start")),
    (SPLITTING, SPLITTING): (
        [(180, 218), (180, 246), (220, 246), (220, 218)],
        (200, 263, "middle"),
    ),
}


def state_diagram() -> str:
    """The rows of the transition table that change something, with an open drawn as a probe."""
    labels: dict[tuple[State, State], list[tuple[str, bool]]] = defaultdict(list)
    for row in TRANSITIONS:
        if row.command is not Open and row.target is not READY:
            name = "QueryE" if row.command is Probe else command_name(row.command)
            for state in row.states:
                label = f"{name} {FINDINGS[row.finding].strip('`')}"
                labels[state, row.target].append((label, row.replies))
    shapes = [svg.text(200, 16, "power-up, or an open in any state")]
    shapes.append(svg.arrow([(200, 24), (200, 52)]))
    for edge, lines in labels.items():
        course, (x, y, side) = _ROUTES[edge]
        shapes.append(svg.arrow(course))
        for place, (label, replies) in enumerate(lines):
            style = f"{side} code" + " reply" * replies
            shapes.append(svg.text(x, y + 16 * place, label + " *" * replies, style))
    for state in State:
        x, y = _NODES[state]
        shapes.append(svg.box(x - 62, y - 18, 124, 36, "node", 18))
        shapes.append(svg.text(x, y + 5, state.name, "middle strong"))
    shapes.append(svg.text(200, 354, "* replies", "middle code reply"))
    return svg.figure(362, "The states of a tag and the frames that change them", shapes)
