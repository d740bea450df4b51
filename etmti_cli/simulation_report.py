"""What `etmti simulate` prints."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from etmti_cli.options import TIME_LABELS, percent, print_rows, times_ms
from etmti_spec.text import count, printable

if TYPE_CHECKING:
    from reference_impl.simulation.run import Simulation

FORMAT_VERSION = 1


@dataclass(frozen=True)
class SimulationReport:
    """`reference` and `reader`, its name, are given where `result` is of a user's reader."""

    result: Simulation
    conditions: dict[str, Any]  # the losses and confirming, or empty if no option asked for them
    reference: Simulation | None = None
    reader: str = ""

    def document(self) -> dict[str, Any]:
        result = self.result
        document = {
            "format": "etmti-simulation",
            "version": FORMAT_VERSION,
            "known": result.known,
            "truly_missing": result.missing,
            "unknown": result.unknown,
            "alpha": result.alpha,
            "policy": result.policy,
            "runs": result.runs,
            "seed": result.seed,
            **self.conditions,
            **self._figures(result),
        }
        if self.reference:
            document |= {"reader": self.reader, "estimate": None}
            document["reference"] = self._figures(self.reference)
        return document

    def _figures(self, result: Simulation) -> dict[str, Any]:
        figures: dict[str, Any] = {
            **_times(result),
            "frames": result.mean.frames,
            "estimate": round(result.mean.estimate, 3),
            "verdicts": _verdicts(result),
            "overlooked": result.mean.overlooked,
            "false_negative_rate": result.false_negative_rate,
            "false_negative_interval": result.interval,
        }
        if self.conditions:
            figures["false_alarms"] = result.false_alarms
            figures["false_alarm_rate"] = result.false_alarm_rate
            figures["false_alarm_interval"] = result.false_alarm_interval
        if result.round:
            figures["missing"] = [tag_id.hex() for tag_id in result.round.missing]
            figures["unresolved"] = [tag_id.hex() for tag_id in result.round.unresolved]
        return figures

    def print_summary(self) -> None:
        result = self.result
        print(f"{result.known:,} known, {result.missing:,} missing, {result.unknown:,} unknown")
        runs = "1 run" if result.round else f"means of {count(result.runs, 'run')}"
        print(f"Policy {result.policy}, alpha {result.alpha}, seed {result.seed}, {runs}")
        if any(self.conditions.values()):
            bit_error_rate, reply_loss, confirm = self.conditions.values()
            confirming = (
                f"up to {count(confirm, 'round')} to confirm" if confirm else "no confirming"
            )
            print(f"Bit error rate {bit_error_rate:g}, reply loss {reply_loss:g}, {confirming}")
        print()
        if not self.reference:
            print_rows(self._column(result).items())
            print("", *self._rates(result), sep="\n")
            return
        name, theirs, ours = printable(self.reader), *map(self._column, (result, self.reference))
        print_rows([("", name, "reference"), *((row, theirs[row], ours[row]) for row in ours)])
        for title, each in ((name, result), ("reference", self.reference)):
            print(f"\n{title}:", *self._rates(each), sep="\n  ")

    def print_ids(self) -> None:
        """The IDs that a single run did not report present."""
        if only := self.result.round:
            for title, ids in (("Reported missing", only.missing), ("Unresolved", only.unresolved)):
                if ids:
                    print(f"\n{title}:", *(tag_id.hex() for tag_id in ids), sep="\n")

    def _column(self, result: Simulation) -> dict[str, str]:
        whole = ",.0f" if result.round else ",.2f"
        cells = {f"Reported {name}": f"{tags:{whole}}" for name, tags in _verdicts(result).items()}
        cells["Missing but overlooked"] = f"{result.mean.overlooked:{whole}}"
        if self.conditions:
            cells["False alarms"] = f"{result.false_alarms:{whole}}"
        if not self.reference:  # The adapter protocol carries no estimate.
            cells["Estimate of unknown tags"] = f"{result.mean.estimate:,.0f}"
        cells["Frames"] = f"{result.mean.frames:{whole}}"
        return cells | {TIME_LABELS[name]: f"{ms:,.1f}" for name, ms in _times(result).items()}

    def _rates(self, result: Simulation) -> list[str]:
        lines = ["No tag is missing, so there is no false-negative rate."]
        if result.interval:
            rate, bound = _rate(result.false_negative_rate, result.interval), 1 - result.alpha
            lines = [f"False-negative rate {rate}; the bound on its mean is {percent(bound)}"]
        if self.conditions and (interval := result.false_alarm_interval):
            lines.append(f"False-alarm rate {_rate(result.false_alarm_rate, interval)}")
        return lines


def _rate(rate: float, interval: tuple[float, float]) -> str:
    low, high = map(percent, interval)
    return f"{percent(rate)} (95% interval {low} to {high})"


def _times(result: Simulation) -> dict[str, float]:
    mean = result.mean
    return times_ms(mean.estimation_ms, mean.deactivation_ms, mean.identification_ms)


def _verdicts(result: Simulation) -> dict[str, float]:
    missing, unresolved = result.mean.reported_missing, result.mean.unresolved
    present = round(result.known - missing - unresolved, 9)
    return {"present": present, "missing": missing, "unresolved": unresolved}
