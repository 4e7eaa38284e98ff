"""Prints the query in a file, and its answer from the yardplan.db of the working folder."""

import sqlite3
import sys
from pathlib import Path

from rich.console import Console
from rich.table import Table
from rich.text import Text

query = Path(sys.argv[1]).read_text("utf-8")
answer = sqlite3.connect("file:yardplan.db?mode=ro", uri=True).execute(query)
table = Table(*(column[0] for column in answer.description), box=None, pad_edge=False)
for row in answer:
    table.add_row(*(Text(str(value)) for value in row))
print(f"\n{query}")
Console().print(table)
