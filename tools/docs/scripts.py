"""The playground's copies of the JavaScript example, since MkDocs serves only docs/."""

from pathlib import Path

_ROOT = Path(__file__).resolve().parents[2]
_SOURCES = _ROOT / "examples" / "js" / "src"
_COPIES = _ROOT / "docs" / "assets" / "etmti"


def copies() -> dict[Path, str]:
    """The text that each file of docs/assets/etmti/ should have."""
    sources = sorted(_SOURCES.glob("*.js"))
    return {_COPIES / source.name: source.read_text(encoding="utf-8") for source in sources}
