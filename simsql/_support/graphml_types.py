"""The attributes that simsql adds to the GraphML that it writes, for types that GraphML lacks.

`simsql:type` on a `<key>` and `simsql:id-type` on the `<graph>` each hold a DuckDB type, and the values are as
DuckDB casts that type to text. Other programs ignore both.
"""

import math
import re
from functools import lru_cache

import duckdb

NAMESPACE = "urn:simsql:graphml:1"
"""It ends in the version of these attributes."""
TYPE, ID_TYPE = "type", "id-type"

_MOST_LEVELS = 32
_MOST_ARRAY_ITEMS = 10_000
"""An array of a fixed size takes its room in every row, even where it is NULL."""
_FIELD_NAME = re.compile(r'(?<=[(,]) ?(?:"(?:[^"]|"")*"|\w+) (?=[A-Z])(?!WITH TIME)')
_BUILT_IN = re.compile(
    r"(?:U?(?:TINYINT|SMALLINT|INTEGER|BIGINT|HUGEINT)|BIGNUM|FLOAT|DOUBLE|DECIMAL|BOOLEAN|VARCHAR|BLOB|UUID|DATE"
    r"|INTERVAL|TIME(?:STAMP)?(?:_[MN]?S| WITH TIME ZONE)?|STRUCT|MAP|[][(), 0-9])+"
)


@lru_cache
def is_restorable(type_name: str) -> bool:
    """Whether it is a type that needs no extension or catalog, and so may go from a file into SQL."""
    if not _BUILT_IN.fullmatch(_FIELD_NAME.sub("", type_name)):
        return False
    levels = type_name.count("[") + type_name.count("(")
    sizes = map(int, re.findall(r"\[([0-9]{1,18})\]", type_name))
    if levels > _MOST_LEVELS or math.prod(sizes) > _MOST_ARRAY_ITEMS:
        return False
    try:
        with duckdb.connect() as own:  # The default connection is the user's.
            return str(own.sqltype(type_name)) == type_name
    except duckdb.Error:
        return False
