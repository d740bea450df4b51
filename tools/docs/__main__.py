"""Rewrites the pages whose generated parts are stale, and names them."""

from tools.docs.regions import DOCS, stale_pages

for path, text in stale_pages().items():
    path.write_text(text, encoding="utf-8", newline="\n")
    print(path.relative_to(DOCS.parent))
