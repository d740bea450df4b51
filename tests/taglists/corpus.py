"""Seeded variations of the shapes, each with the IDs that it holds.

Run as a program, it prints what the `reference_impl` on the path makes of each file in a folder.
"""

import json
import re
import sys
from pathlib import Path
from random import Random

TITLES = ["Stock count", "# dock 2", "2026-02-03 09:14", "Reader: dock-2", "", "Operator,Kim"]
ENDINGS = ["Total: 3", "\nThanks, see you tomorrow", "END", "", "# done", "3 tags found"]
SPELLINGS = ["{}", "{}", "{}", "{}", "0x{}", "b'{}'", "urn:epc:raw:{bits}.x{}"]
ENCODINGS = ["utf-8"] * 5 + ["utf-8-sig", "utf-16"]


def variation(templates, number):
    """A file's bytes, and its IDs in hex."""
    random = Random(number)
    text = random.choice(templates)
    digits, prefix = random.choice([24, 24, 24, 24, 32, 16, 8]), random.choice(["30", "E2", "00"])
    ids = [f"{prefix}{random.getrandbits(4 * digits - 8):0{digits - 2}X}" for _ in "ABC"]
    spelling = random.choice(SPELLINGS) if "urn:" not in text else "{}"
    lower = random.random() < 0.3
    if "sgtin-96" in text:
        ids[0] = "3034257BF7194E4000001A85"
    for letter, tag_id in zip("ABC", ids, strict=True):
        tag_id = tag_id.lower() if lower else tag_id
        text = text.replace(f"@{letter}", spelling.format(tag_id, bits=4 * digits))
        text = text.replace(f"@{letter.lower()}", " ".join(re.findall("....", tag_id)))
    text = re.sub("@([TUV])", lambda tid: f"E2801170200013A1B2C309{ord(tid[1]):02X}", text)
    if random.random() < 0.2:
        text *= 2 if text.endswith("\n") else 1
    if random.random() < 0.3:
        text = f"{random.choice(TITLES)}\n{text}"
    if random.random() < 0.3:
        text = f"{text.rstrip()}\n{random.choice(ENDINGS)}\n"
    text = text.replace("\n", random.choice(["\n", "\n", "\n", "\r\n", "\n\n", " \n"]))
    return text.encode(random.choice(ENCODINGS)), [tag_id.lower() for tag_id in ids]


def result(path):
    from reference_impl.taglists import TagListError, read_tag_list

    try:
        tags = read_tag_list(path)
    except TagListError as error:
        return str(error)
    return [[tag_id.hex() for tag_id in tags.ids], tags.rows, tags.column]


if __name__ == "__main__":
    print(json.dumps({path.name: result(path) for path in Path(sys.argv[1]).iterdir()}))
