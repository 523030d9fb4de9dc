"""Takes the keys that the first release lacks out of a case file. That release runs this."""

import functools
import operator
import sys
import tomllib
from pathlib import Path

import tomli_w
from pydantic import ValidationError

from minamo.cases import Case

path = Path(sys.argv[1])
tables = tomllib.loads(path.read_text("utf-8"))
try:
    Case.model_validate(tables)
except ValidationError as error:
    for *table, key in (e["loc"] for e in error.errors() if e["type"] == "extra_forbidden"):
        del functools.reduce(operator.getitem, table, tables)[key]
path.write_text(tomli_w.dumps(tables), "utf-8")
