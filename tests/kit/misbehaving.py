"""A right tag behind an adapter that misbehaves at a frame: `misbehaving.py MODE [FILE]`."""

import os
import subprocess
import sys
import time
from pathlib import Path

from reference_impl.server import reference_tag

MODE = sys.argv[1]
NASTY = "<script>alert(1)</script>&]]>\x1b[2J\x07[bold]"


def say(data):
    sys.stdout.buffer.write(data if isinstance(data, bytes) else data.encode() + b"\n")
    if MODE != "never-flushes":
        sys.stdout.buffer.flush()


def forever(action):
    while True:
        action()


def leave_a_grandchild(**options):
    sleeper = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(120)"], **options)
    Path(sys.argv[2]).write_text(str(sleeper.pid))
    os._exit(3)


def hang():
    time.sleep(120)


AT_A_FRAME = {
    "crashes": lambda answer: os.abort(),
    "exits": lambda answer: os._exit(0),
    "hangs": lambda answer: hang(),
    "half-a-line": lambda answer: (say(answer[:4].encode()), hang()),
    "endless-line": lambda answer: forever(lambda: say(b"a" * 4096)),
    "endless-log": lambda answer: forever(lambda: say(b"# busy\n" * 1000)),
    "not-ascii": lambda answer: say(b"sil\xffent\n"),
    "floods-stderr": lambda answer: forever(lambda: os.write(2, b"busy\n" * 1000)),
    "grandchild": lambda answer: leave_a_grandchild(),
    "escaped-grandchild": lambda answer: leave_a_grandchild(start_new_session=True),
    "extra-answer": lambda answer: say(f"{answer}\n{answer}"),
    "late-extra-answer": lambda answer: (say(answer), time.sleep(0.05), say("silent")),
    "debug-print": lambda answer: say(f"got a frame\n{answer}"),
    "dies-after-answering": lambda answer: (say(answer), os._exit(0)),
    "chatty": lambda answer: (
        os.write(2, b"\xff noise\n" * 50_000),
        say(f"# température\r\n\r\n  \r\n{answer}\r"),
    ),
    "nasty": lambda answer: (
        os.write(2, NASTY.encode() + b"\x00\xff\x9b\n"),
        say(f"#{NASTY}\nerror {NASTY}"),
    ),
}
HELLO = {
    "wrong-version": "hello 2 tag x",
    "wrong-role": "hello 1 reader x",
    "no-name": "hello 1 tag",
    "banner": "Welcome!",
    "nasty": f"hello 1 tag {NASTY} {NASTY}",
}

if MODE == "exits-at-once":
    sys.exit("cannot open the radio")
sys.stdout = open(1, "w", closefd=False)  # noqa: SIM115  (buffered whatever the environment says)
adapter = reference_tag()
for line in sys.stdin:
    answer = adapter.answer(line)
    if line.startswith("hello"):
        say(HELLO.get(MODE, answer))
    elif line.startswith("tag") and MODE == "stops-reading":
        os.close(0)
        say(answer)
        hang()
    elif MODE == "crashes-on-no-bits" and line.strip() == "frame 0:":
        os.abort()
    elif MODE == "stalls-on-a-root" and line.startswith("frame 54:4"):
        Path(sys.argv[2]).write_text(str(os.getpid()))
        hang()
    elif line.startswith("frame") and MODE in AT_A_FRAME:
        AT_A_FRAME[MODE](answer)
    else:
        say(answer)
sys.stdout.flush()
