"""Rendering a page: one HTML file that needs nothing else."""

from __future__ import annotations

from typing import Any

import jinja2


def render_page(package: str, template: str, /, **values: Any) -> str:
    """Fill in a template from the package's `templates` folder. It may extend the shared `page.html`."""
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(each) for each in (package, "alight.reports")]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(template).render(values)
