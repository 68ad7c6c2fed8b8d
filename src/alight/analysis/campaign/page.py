"""A campaign's report: one HTML file that needs nothing else."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import jinja2

from alight.analysis.campaign.plots import draw_campaign
from alight.analysis.campaign.summary import OUTCOMES, describe_interval, summarise
from alight.core.errors import InputError
from alight.logs.result import RESULT_VERSION, SUCCESSES
from alight.reports.page import render_page
from alight.reports.plots import DRONE


def write_campaign_report(path: Path, out: Path) -> None:
    """Make it from a `campaign.json`. Raise InputError if that cannot be read, or the report written."""
    try:
        document = json.loads(path.read_bytes())
        if document["version"] != RESULT_VERSION:
            raise InputError(f"{path}: this Alight reads version {RESULT_VERSION} only. Upgrade Alight.")
        page = _render(document)
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}). Resume the campaign, which writes it.") from None
    except (ValueError, LookupError, TypeError, ZeroDivisionError, jinja2.UndefinedError) as error:
        cause = f"it is not a campaign's record ({type(error).__name__}: {error})"
        raise InputError(f"{path}: {cause}. Resume the campaign, which writes it again.") from None
    try:
        out.write_text(page, encoding="utf-8", errors="replace")
    except OSError as error:
        raise InputError(f"cannot write {out} ({error.strerror}). Use `alight report` with another --out.") from None


def _render(document: dict[str, Any]) -> str:
    # A document may have nothing but its trials, as those from before sweeps do.
    trials, cells = document["trials"], document.get("cells", [])
    keys = cells[0]["sweep"] if cells else ()
    swept = {key: list(dict.fromkeys(cell["sweep"][key] for cell in cells)) for key in keys}
    commands = {failure["trial"]: failure["command"] for failure in document.get("failures", ())}
    summary = summarise(trials)
    return render_page(
        "alight.analysis.campaign",
        "campaign.html",
        first=trials[0],
        seeds=sorted({trial["seed"] for trial in trials}),
        version=document.get("alight", ""),
        planned=document.get("planned", len(trials)),
        summary=summary,
        swept=swept,
        cells=cells,
        outcomes=[outcome for outcome in OUTCOMES if summary[outcome]],
        failures=[(trial, commands.get(n)) for n, trial in enumerate(trials) if trial["outcome"] not in SUCCESSES],
        plots=draw_campaign(trials, swept),
        interval=describe_interval,
        colours={"drone": DRONE},
    )
