"""The reference reader's adapter with one vice, which the argument names."""

import sys
import time

from bitstring import Bits

from etmti_spec import Open, Sieve, encode, format_bits
from reference_impl import serve
from reference_impl.server import reference_reader


class Wayward:
    def __init__(self, vice):
        self.vice, self.seed = vice, 0
        self.adapter = reference_reader(compact=vice != "plain")

    def answer(self, request):
        word = request.split()[0]
        if word not in ("round", "compact", "heard", "next"):
            answer = self.adapter.answer(request)
            return answer.replace(" long-ids", "").replace(" long-lists", "")
        self.seed += 1
        match self.vice:
            case "crash":
                sys.exit("out of memory")
            case "hang":
                time.sleep(600)
            case "invalid":
                return "frame 52:00000000000000"
            case "sieve":
                return f"frame {format_bits(encode(Sieve(0, 1, 0, 0, 1, Bits())))}"
            case "endless":
                return f"frame {format_bits(encode(Open(self.seed, 1, Bits())))}"
            case "hasty":
                return "done p"
            case "verbose" if word != "compact":
                return "more p"
        answer = self.adapter.answer(request)
        if self.vice == "hopeful" and answer.startswith("done"):
            return answer.replace("m", "p")
        return answer + "p" * (self.vice == "long" and answer.startswith("done"))


serve(Wayward(sys.argv[1]))
