"""Fills the templates of pages and of source files."""

import jinja2

_ENVIRONMENT = jinja2.Environment(
    loader=jinja2.PackageLoader("fracsym.output"),
    autoescape=jinja2.select_autoescape(["html.jinja"]),
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
_ENVIRONMENT.tests["kind"] = lambda value, name: type(value).__name__ == name


def filled(template: str, **values: object) -> str:
    return _ENVIRONMENT.get_template(f"{template}.jinja").render(values)
