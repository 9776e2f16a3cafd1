"""What texts carry along besides their words: HTML from the web, and the front matter of notes."""

import html
import html.entities
import re

ATTRIBUTES = r"""(?:\s+[\w:-]+\s*=\s*(?:"[^"<]*"|'[^'<]*'|[^\s<>]+))*\s*/?"""
BREAK = re.compile(rf"</?(?:br|p|div|li|ul|ol|h[1-6]|hr|blockquote){ATTRIBUTES}>", re.IGNORECASE)
# These tags are removed only in pairs, because a <b> that is never closed is more likely part of the text.
INLINE = re.compile(rf"<(a|b|i|u|em|strong|span|font|sub|sup){ATTRIBUTES}>([^<]*)</\1>", re.IGNORECASE)
ENTITY = re.compile(r"&(?:#\d{2,6}|#x[\da-fA-F]{2,5}|[a-zA-Z]{2,8});")
DEEPEST_NESTING = 3  # INLINE matches only the innermost pair, so each level takes a pass.
# This is YAML or TOML between two fences. It starts with a key, which tells it from text under a horizontal rule.
FRONT_MATTER = re.compile(r"\A(---|\+\+\+) *\n[\w -]+ *[:=].*?\n(\1|\.\.\.) *(\n|\Z)", re.DOTALL)


def without_front_matter(text: str) -> str:
    return FRONT_MATTER.sub("", text).strip()


def without_markup(text: str) -> str:
    """Line breaks for the tags that make them, no tags for emphasis or links, and characters for entities."""
    text = BREAK.sub("\n", text)
    for _ in range(DEEPEST_NESTING):
        text = INLINE.sub(r"\2", text)
    return ENTITY.sub(_character, text).strip()


def _character(match: re.Match[str]) -> str:
    entity = match[0]
    is_known = entity.startswith("&#") or entity.removeprefix("&") in html.entities.html5
    return html.unescape(entity) if is_known else entity
