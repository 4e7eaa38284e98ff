"""The sections of docs/sql.md, and the query in each."""

import re
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"
PAGE = (DOCS / "sql.md").read_text("utf-8")
SECTIONS = dict(re.findall(r"^### (.+)\n((?:(?!#).*\n)*)", PAGE, re.MULTILINE))
QUERIES = {
    heading: found[1]
    for heading, text in SECTIONS.items()
    if (found := re.search(r"```sql\n(.*?)```", text, re.DOTALL))
}
