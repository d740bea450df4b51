"""`etmti encode`."""

import typer

from etmti_cli.output import AT_FAULT, CANNOT_RUN, complain
from etmti_cli.streaming import emit, input_lines


def encode() -> None:
    """Turn JSON on standard input into BITS, with the CRC filled in.

    Takes what `etmti decode --json` prints, edited or not, and objects written by hand:

    \b
      {"command": "open", "seed": 6, "frame_size": 8, "vector": "01"}
      {"command": "branch", "seed": 7, "level": 1, "branching": 3, "vector": "10 0 10"}
      {"command": "call", "seed": 8, "positions": 14, "first": 0, "last": 65535,
       "pilot_bits": 0, "pilots": [1, 0, 2]}
      {"length": 3, "rank": 1}
      {"reception": "x0x"}
    """
    from conformance.capture.lines import InputError
    from etmti_cli.notation.building import from_record
    from etmti_cli.notation.json_stream import read_objects
    from etmti_spec.wire.errors import CodecError

    status = 0
    for number, found in read_objects(input_lines()):
        place = f"line {number}"
        try:
            if isinstance(found, InputError):
                raise found
            text, fault = from_record(found)
        except InputError as error:
            complain(place, error)
            status = CANNOT_RUN
            continue
        except CodecError as error:
            fault = f"{error.field}: {error.reason} [{error.requirement}]"
        else:
            emit(text)
            fault = fault and f"invalid, and passed on unchanged: {fault}"
        if fault:
            complain(place, fault)
            status = max(status, AT_FAULT)
    raise typer.Exit(status)
