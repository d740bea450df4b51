from conformance.reports.decoding import meaning

CALL = "frame 110:70012000e0000ffff000039809a8"


def test_a_call_is_described_only_for_one_that_claimed_compact():
    assert meaning(CALL).endswith("INVALID: code 7 is reserved")
    assert meaning(CALL, compact=True) == (
        "call seed=18 positions=14 first=0 last=65535 pilot_bits=0 buckets=3 vector=[100110]"
    )
