"""Pairs of IDs that are one to a reader that tells IDs apart by less than all their bits."""

from random import Random

from conformance.crafting import twin
from etmti_spec.ids import tag_hash
from etmti_spec.limits import ID_BYTES

# Each pair has one 32-bit digest, and comes from a birthday search. Twins have the same
# MurmurHash3 under every seed; the pairs here have it under one seed that programs like to use.
SAME_DIGEST = {
    "CRC-32": "e248040599d4c89fa78382cd 02bde155a8b34d43d24610ca",
    "CRC-32C": "efc9e25ab9f45f3961a25855 66f9b8bdbd80643af3fa631d",
    "CRC-32/MPEG-2": "08eb3d27db264cac13b4f658 f027cd76baa5e161bc605ffd",
    "FNV-1": "199f894a6d0126b81eb78d25 2be62eef046d1abcc5edd6c3",
    "FNV-1a": "13ffcd6088b0c38d9c7b5afc 5040daf52d5e73c9f5bfad51",
    "FNV-1a 64, low half": "ddd1e8dae170c528f2387b88 eb48e1d68b8ec9303a79a5eb",
    "FNV-1a 64, high half": "a5fd2c71ad378f5d1bdcaeb4 db7077f67eb7ae3e76917331",
    "FNV-1a 64, folded": "dc4cee208551fe6881e550a5 cff5a97ef1f42b92fc76ca7d",
    "djb2": "fbd2082ffa988e68a4feb01e 7948cfc2bd506b28e321fcca",
    "djb2a": "4a56c05f491bf01d8b511f76 602598cacd5d9f75e08fe5e8",
    "times 31": "cbdadb0250d46849ea8d5a41 6be0f618546dbb3e49af0430",
    "times 131": "e841f00c373427a7b99145ab 47d01d448692197e0a44c0e9",
    "sdbm": "f05988abaa560756e7711d06 7c3dc895b56102e818981b35",
    "one-at-a-time": "fc2a884531051dcd5890f8fc b6560b086074d7de414269b7",
    "ELF": "4378d09c7ed924055d671153 c897b3fb940e44966fcbdc03",
    "CRC-32 of the hex": "32601d2287fcb1ad52ac8e04 c839b4b1324dc010aa17163b",
    "FNV-1a of the hex": "d3187b70847a54ca78bb420a d8d5ea122542825c0433cef6",
    "djb2 of the hex": "40499df89bb8db4511b5bb46 fe0e30c2207d59f82bc2b63b",
    "times 31 of the hex": "fb621a012e8c545395a895b8 118a001c560d2b6b837262f1",
    "sdbm of the hex": "6224f04d53b31b704079ccdd 73a385871141b80d5ff76d4b",
    "MurmurHash3 0x0": "644a6e530e9c4b6f54c0a8e2 d33de5b4f67e1f4481f13de2",
    "MurmurHash3 0x1": "193adba6dfc710b7c4dc0e9e bb2f8edaddc0e7e472baf591",
    "MurmurHash3 0x2a": "4a74b020c682f90647729e04 b23d6e3f40570595198a8f3d",
    "MurmurHash3 0xffff": "fcfb0282804b5705a9249820 acc73e8f1c6d2dbbe0e756c4",
    "MurmurHash3 0x9747b28c": "32946630828c88f750928d2f 79a4f9cfa2899ff31a52a623",
    "MurmurHash3 0x9e3779b9": "b1c41cc535cf3a935c1b3923 b151e682e55a547282382f68",
    "MurmurHash3 0xdeadbeef": "71da6d8167506f61a54c38fe db59a76744c14a38fd675db2",
    "MurmurHash3 0xffffffff": "76b0442023fc9a7090dfcea8 4c391511380ccad9a90ead95",
}


def look_alikes(rng: Random) -> list[tuple[bytes, bytes]]:
    """Pairs of 96-bit IDs. None are twins, so a right reader parts each."""
    pairs = [
        (bytes.fromhex(one), bytes.fromhex(other))
        for one, other in map(str.split, SAME_DIGEST.values())
    ]
    # Equal under the first few seeds at once.
    while True:
        first = rng.randbytes(ID_BYTES)
        half_twin = twin(first, bit=30)
        equal = [
            tag_hash(first, seed) == tag_hash(half_twin, seed) for seed in (0, 1, 2, 3, 0x8000)
        ]
        if equal == [True, True, True, True, False]:
            pairs.append((first, half_twin))
            break
    # Equal in any prefix, suffix or half that leaves out one byte.
    for place in (0, 5, ID_BYTES - 1):
        first = rng.randbytes(ID_BYTES)
        pairs.append((first, first[:place] + bytes([first[place] ^ 0x80]) + first[place + 1 :]))
    # Equal when their words are added or XORed, and when 96 bits are folded into 64.
    a, b, c = (rng.randbytes(4) for _ in range(3))
    pairs += [(a + b + c, c + b + a), (b + a + c, b + c + a)]
    # Equal under Adler's and Fletcher's checksums.
    rest = rng.randbytes(ID_BYTES - 3)
    return [*pairs, (rest + bytes([1, 0, 1]), rest + bytes([0, 2, 0]))]
