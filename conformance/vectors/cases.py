"""The vectors that can be played over an adapter, as cases."""

from functools import partial

from conformance.engine.case import Case, Trial
from conformance.engine.violation import Violation
from conformance.tags.replay import Dialogue, dialogue_case
from conformance.vectors import Vector
from conformance.vectors import load as load_vectors
from etmti_spec.rounds import parse_alpha
from etmti_spec.wire.bits import format_bits
from etmti_spec.wire.codec import encode
from etmti_spec.wire.replies import parse_reception


def _dialogues(vector: Vector, trial: Trial) -> list[Dialogue]:
    return list(vector["dialogues"])


def golden_tag_cases() -> list[Case]:
    return [
        dialogue_case(
            vector["id"],
            " ".join(vector["requirements"]),
            vector["catches"],
            partial(_dialogues, vector),
            focus=" ".join(vector["focus"]),
            needs=vector["capability"],
        )
        for kind in ("tag-dialogues", "compact-tag-dialogues")
        for vector in load_vectors(kind)
    ]


def _replay(vector: Vector, trial: Trial) -> None:
    # Imported here, since a check of a tag has no use for NumPy.
    from conformance.readers.rounds import Scenario, load, play_round

    """The judge goes first, because it can name the rule; the frozen lines have the last word."""
    session, steps = trial.session, vector["dialogue"]
    known = [bytes.fromhex(tag_id) for tag_id in vector["known"]]
    heard = [parse_reception(request.split()[1]) for request, _ in steps[1:]]
    alpha = parse_alpha(vector["alpha"])
    load(session, known)
    scenario = Scenario(known, (), (), alpha, vector["seed"], lambda at, *_: heard[at])
    commands, verdicts = play_round(session, scenario)
    # Written afresh from what they mean, since an answer has many spellings.
    answers = [*(f"frame {format_bits(encode(sent))}" for sent in commands), f"done {verdicts}"]
    for actual, (_, expected) in zip(answers, steps, strict=False):
        if actual != expected:
            message = "the round differs from its golden vector"
            raise Violation(vector["requirements"][0], message, expected, actual)


def golden_reader_cases() -> list[Case]:
    return [
        Case(
            vector["id"],
            tuple(vector["requirements"]),
            vector["catches"],
            partial(_replay, vector),
            "paper",
        )
        for vector in load_vectors("rounds")
        if vector["capability"] == "paper"
    ]
