"""Writing measured figures into the docs."""

import re
from pathlib import Path


def markdown_table(headers, rows):
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (headers, ["---"] * len(headers), *rows))


def replace_section(page, name, text):
    path = Path(__file__).parents[1] / page
    pattern = rf"(<!-- {name} -->\n).*?(<!-- end -->)"
    path.write_text(re.sub(pattern, lambda m: f"{m[1]}{text}\n{m[2]}", path.read_text("utf-8"), flags=re.S), "utf-8")
