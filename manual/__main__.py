from manual.pages import DOCS, stale_pages

for page, text in stale_pages().items():
    page.write_text(text, "utf-8", newline="\n")
    print(f"Rewrote {page.relative_to(DOCS.parent)}")
