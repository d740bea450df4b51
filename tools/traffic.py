"""Measures the table in `conformance/traffic.py`: `python -m tools.traffic`."""

from collections import defaultdict

from conformance.choosing import choose
from conformance.engine.case import Case
from conformance.engine.run import Options, run_cases
from conformance.engine.session import Role, Session
from conformance.links.in_process import ObjectLink
from conformance.traffic import Traffic
from reference_impl.server import Adapter, reference_reader, reference_tag


def measure(role: Role, quick: bool) -> dict[str | None, Traffic]:
    """What a check exchanges with the reference, by the capability that the cases need."""
    cases = choose(role, (), (), quick=quick, thorough=False)[0]
    sums: dict[str | None, list[int]] = defaultdict(lambda: [0, 0, 0])
    needs_of, counting = {case.id: case.needs for case in cases}, sums[None]

    def before_case(done: int, case_id: str) -> None:
        nonlocal counting
        counting = sums[needs_of[case_id]]

    def watch(arrow: str, line: str) -> None:
        counting[0] += arrow == ">"
        counting[1 if arrow == ">" else 2] += len(line) + 1

    runs: list[tuple[Adapter, list[Case]]] = [(reference_tag(compact=True), cases)]
    if role == "reader":
        assured = [case for case in cases if case.needs == "assured"]
        runs = [
            (reference_reader("paper", compact=True), cases),
            (reference_reader("assured"), assured),
        ]
    for adapter, some in runs:
        run_cases(Session(ObjectLink(adapter), role, watch), some, Options(), before_case)
    return {needs: Traffic(*total) for needs, total in sums.items() if total[0]}


if __name__ == "__main__":
    roles: tuple[Role, ...] = ("tag", "reader")
    for role in roles:
        for quick in (False, True):
            for needs, traffic in measure(role, quick).items():
                figures = ", ".join(f"{int(float(f'{number:.2g}')):_}" for number in traffic)
                print(f"    {(role, quick, needs)}: Traffic({figures}),", flush=True)
