"""Writing settings as YAML that is easy to read."""

from __future__ import annotations

import io
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq


def dump_yaml(document: dict[str, Any]) -> str:
    yaml, text = YAML(), io.StringIO()
    yaml.width = 120
    yaml.indent(sequence=4, offset=2)
    yaml.dump(_styled(document), text)
    return text.getvalue()


def _styled(value: Any, in_list: bool = False) -> Any:
    """Keep each point, marker and fault on one line."""
    if isinstance(value, dict):
        node: Any = CommentedMap((key, _styled(item)) for key, item in value.items())
    elif isinstance(value, list):
        node = CommentedSeq(_styled(item, in_list=True) for item in value)
    else:
        return value
    if in_list or not any(isinstance(item, (str, dict)) for item in value):
        node.fa.set_flow_style()
    return node
