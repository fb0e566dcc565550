"""Compiled SQL as a dbt model, in which only the sources are Jinja."""

import re

from sqlglot import exp

from simsql._support import sql

_STAND_IN = "simsql_jinja_"


def is_template(name: str) -> bool:
    """Whether `name` is a source such as `{{ ref('paid') }}`."""
    return bool(re.search(r"\{\{.*\}\}", name, re.DOTALL))


class Templates:
    """The Jinja sources of one model. While it is compiled, each is a table with a name of ours."""

    def __init__(self) -> None:
        self._stand_ins: dict[str, str] = {}

    def table(self, template: str) -> exp.Table:
        # No pattern can hold a NUL, so nothing but the source is taken for it afterwards.
        name = self._stand_ins.setdefault(template, f"\0{_STAND_IN}{len(self._stand_ins)}")
        return exp.Table(this=sql.name(name))

    def model(self, text: str) -> str:
        text = re.sub(r"\{(?=[{%#])", "{{ '{' }}", text)
        text = text.replace("\r", "{{ '\\r' }}")  # Jinja would make it a line feed.
        for template, name in self._stand_ins.items():
            text = text.replace(f'"{name}"', template)
        return text
