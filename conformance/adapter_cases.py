"""The cases on the adapter protocol that tags and readers share."""

from conformance.crafting import random_ids, twins
from conformance.engine.case import CHILD_PROCESS, Case, Trial, rules
from conformance.engine.session import Role, Session
from conformance.engine.violation import Violation
from conformance.links.process import ProcessLink
from etmti_spec.limits import ID_BYTES


def _hello(trial: Trial) -> None:
    for _ in range(2):
        trial.session.hello()


def _end_input(session: Session) -> None:
    assert isinstance(session.link, ProcessLink)
    try:
        session.link.end_input()
    finally:
        session.disconnect()


def _end_of_input(trial: Trial) -> None:
    trial.session.hello()
    _end_input(trial.session)


def _end_of_input_in_a_round(trial: Trial) -> None:
    # Imported here, since a check of a tag has no use for NumPy.
    from conformance.readers.compact.rounds import play as play_compact
    from conformance.readers.compact.sequences import unfinished
    from conformance.readers.receptions import STAGES
    from conformance.readers.rounds import Scenario, play

    for stage in ("open", "first-branch"):
        known = twins(trial.rng.randbytes(ID_BYTES), 2)
        play(trial.session, Scenario(known, alpha=0.5, until=STAGES[stage]))
        _end_input(trial.session)
    for scenario in unfinished(trial):
        play_compact(trial.session, scenario)
        _end_input(trial.session)


def _claims(trial: Trial) -> None:
    trial.session.hello()
    if "assured" in trial.session.capabilities:
        raise Violation("PAPER-ALONE", "the reader claims both paper and assured")


def _first_list(trial: Trial) -> None:
    # Every later case sends `clear` before its list.
    trial.session.known(random_ids(8, trial.rng))
    trial.session.round(0.9, 0)


def hello_case(role: Role) -> Case:
    requirements = rules("ADAPTER-HELLO ADAPTER-ANSWER ADAPTER-SYNTAX")
    return Case(f"{role}/adapter/hello", requirements, "takes hello only once", _hello)


def end_of_input_case(role: Role) -> Case:
    catches = "spins or crashes at the end of its input"
    name = f"{role}/adapter/end-of-input"
    return Case(name, ("ADAPTER-EXIT",), catches, _end_of_input, CHILD_PROCESS)


END_IN_A_ROUND_CASE = Case(
    "reader/adapter/end-of-input-in-a-round",
    ("ADAPTER-EXIT",),
    "waits for a reception in a loop that the end of input does not leave",
    _end_of_input_in_a_round,
    CHILD_PROCESS,
)
FIRST_LIST_CASE = Case(
    "reader/adapter/first-list",
    ("ADAPTER-KNOWN",),
    "sets its list up only on clear",
    _first_list,
    focus=("ADAPTER-KNOWN",),
)
CLAIMS_CASE = Case(
    "reader/paper/not-assured", ("PAPER-ALONE",), "claims every capability", _claims, "paper"
)
