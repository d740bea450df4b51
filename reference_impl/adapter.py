"""The adapter protocol from the implementation's side: a request line in, an answer line out."""

from collections.abc import Callable, Iterable
from typing import ClassVar, Protocol, cast

from bitstring import Bits

from etmti_spec.ids import parse_id
from etmti_spec.limits import (
    ADAPTER_VERSION,
    MAX_IDS_PER_LINE,
    MAX_KNOWN,
    MAX_LONG_LIST,
    MAX_VERDICTS_PER_LINE,
)
from etmti_spec.rounds import parse_alpha, parse_seed
from etmti_spec.text import count, quote
from etmti_spec.wire.bits import format_bits, parse_bits
from etmti_spec.wire.replies import Reception, parse_reception


class TagLike(Protocol):
    """What `TagAdapter` needs of a tag."""

    def hear(self, frame: Bits, /) -> Bits | None: ...


class ReaderLike(Protocol):
    """What `ReaderAdapter` needs of a reader."""

    def start(self, alpha: float, seed: int, /) -> Bits: ...

    def hear(self, reception: Reception, /) -> Bits | str: ...


class CompactReaderLike(ReaderLike, Protocol):
    """What `ReaderAdapter` needs of a reader that claims `compact`."""

    def start_compact(self, alpha: float, seed: int, /) -> Bits: ...


class _Adapter:
    role: ClassVar[str]

    def __init__(self, name: str, capabilities: Iterable[str]) -> None:
        self._greeting = " ".join(["hello", str(ADAPTER_VERSION), self.role, name, *capabilities])
        self._greeted = False
        self._reset()

    def answer(self, request: str) -> str:
        """The answer to one request, without a line end. A malformed one gets `error TEXT`."""
        try:
            return self._dispatch(request.split())
        except ValueError as error:
            return f"error {error}".encode("ascii", "backslashreplace").decode()

    def _dispatch(self, words: list[str]) -> str:
        if words[:1] == ["hello"]:
            if words[1:] != [str(ADAPTER_VERSION), self.role]:
                raise ValueError(f"this adapter takes only 'hello {ADAPTER_VERSION} {self.role}'")
            self._greeted = True
            self._reset()
            return self._greeting
        if not self._greeted:
            raise ValueError("the first request must be hello")
        if (answer := self._handle(words)) is None:
            raise ValueError(f"{quote(' '.join(words))} is not a request to a {self.role}")
        return answer

    def _reset(self) -> None:
        raise NotImplementedError

    def _handle(self, words: list[str]) -> str | None:
        raise NotImplementedError


class TagAdapter(_Adapter):
    """Speaks for the tags that `make_tag(tag_id)` powers up."""

    role = "tag"

    def __init__(
        self,
        make_tag: Callable[[bytes], TagLike],
        name: str = "unnamed",
        capabilities: Iterable[str] = (),
    ) -> None:
        self._make_tag = make_tag
        super().__init__(name, capabilities)

    def _reset(self) -> None:
        self._tag: TagLike | None = None

    def _handle(self, words: list[str]) -> str | None:
        match words:
            case ["tag", tag_id]:
                self._tag = self._make_tag(parse_id(tag_id))
                return "ok"
            case ["frame", bits]:
                if self._tag is None:
                    raise ValueError("no tag is powered up: send 'tag ID' first")
                reply = self._tag.hear(parse_bits(bits))
                return "silent" if reply is None else f"reply {format_bits(reply)}"
        return None


class ReaderAdapter(_Adapter):
    """Speaks for the readers that `make_reader(known_ids)` makes, one for each list.

    If it claims `compact`, a reader also needs `start_compact(alpha, seed)`. Its `hear` serves
    both kinds of round, and returns all the verdicts at once however many there are.
    """

    role = "reader"

    def __init__(
        self,
        make_reader: Callable[[list[bytes]], ReaderLike],
        name: str = "unnamed",
        capabilities: Iterable[str] = (),
    ) -> None:
        self._make_reader = make_reader
        claims = list(capabilities)
        self._starts = ("round", "compact") if "compact" in claims else ("round",)
        self._most = MAX_LONG_LIST if {"compact", "long-lists"} <= set(claims) else MAX_KNOWN
        super().__init__(name, claims)

    def _reset(self) -> None:
        self._known: dict[bytes, None] = {}
        self._reader: ReaderLike | None = None
        self._in_round = self._compact = False
        self._unsent = ""

    def _handle(self, words: list[str]) -> str | None:
        match words:
            case ["clear"]:
                self._reset()
                return "ok"
            case ["next"] if self._unsent:
                return self._say(self._unsent)
            case _ if self._unsent:
                raise ValueError("verdicts remain: only next, clear and hello may follow more")
            case [word, *_] if self._in_round and word in ("known", *self._starts):
                raise ValueError("a round is under way: only clear and hello interrupt it")
            case ["known", *ids] if ids:
                self._append([parse_id(tag_id) for tag_id in ids])
                return "ok"
            case [word, alpha, seed] if word in self._starts:
                start = self._starter(compact=word == "compact")
                return self._say(start(parse_alpha(alpha), parse_seed(seed)))
            case ["heard", reception]:
                if not (self._reader and self._in_round):
                    raise ValueError("no round is under way")
                return self._say(self._reader.hear(parse_reception(reception)))
        return None

    def _starter(self, *, compact: bool) -> Callable[[float, int], Bits]:
        if not compact and len(self._known) > MAX_KNOWN:
            raise ValueError(f"only a compact round takes over {count(MAX_KNOWN, 'known ID')}")
        self._reader = self._reader or self._make_reader(list(self._known))
        self._compact = compact
        if not compact:
            return self._reader.start
        if not hasattr(self._reader, "start_compact"):
            raise ValueError("the reader claims compact but has no method start_compact")
        return cast(CompactReaderLike, self._reader).start_compact

    def _append(self, ids: list[bytes]) -> None:
        if len(ids) > MAX_IDS_PER_LINE:
            raise ValueError(f"a line holds at most {count(MAX_IDS_PER_LINE, 'ID')}")
        if len(self._known) + len(ids) > self._most:
            raise ValueError(f"a round takes at most {count(self._most, 'known ID')}")
        fresh: dict[bytes, None] = {}
        for tag_id in ids:
            if tag_id in self._known or tag_id in fresh:
                raise ValueError(f"known ID {tag_id.hex()} is repeated")
            fresh[tag_id] = None
        self._known |= fresh
        self._reader = None

    def _say(self, step: Bits | str) -> str:
        self._in_round = not isinstance(step, str)
        if not isinstance(step, str):
            return f"frame {format_bits(step)}"
        end = MAX_VERDICTS_PER_LINE if self._compact else len(step)
        self._unsent = step[end:]
        return f"{'more' if self._unsent else 'done'} {step[:end]}"
