"""`alight report`."""

# Annotations are not postponed here: on Python 3.8, Typer would lose the options that they hold.
from pathlib import Path
from typing import Optional

import typer
from typing_extensions import Annotated

from alight.cli.options import AsJson, Warnings, print_json
from alight.core.errors import InputError


def report(
    bag: Annotated[Path, typer.Argument(metavar="BAG", help="A flight's bag or folder, or a campaign's folder.")],
    out: Annotated[
        Optional[Path], typer.Option(metavar="FILE", help="The file to write; by default beside the bag.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Make a flight's report from its bag, or a campaign's: one HTML file that needs nothing else."""
    from alight.analysis.campaign.summary import JOURNAL_FILE
    from alight.logs.result import BAG_FILE, CAMPAIGN_FILE, REPORT_FILE, RESULT_FILE

    if bag.is_dir():
        bag /= CAMPAIGN_FILE if any((bag / name).exists() for name in (CAMPAIGN_FILE, JOURNAL_FILE)) else BAG_FILE
    if out is None:
        usual = bag.name in (BAG_FILE, CAMPAIGN_FILE)
        out = bag.with_name(REPORT_FILE) if usual else bag.with_suffix(".html")
        if not usual and out.name == REPORT_FILE:  # that name is kept for flight.bag's
            out = bag.with_name(f"{bag.name}.html")
    if out.exists():
        is_the_bag = bag.exists() and out.samefile(bag)
        if is_the_bag or out.suffix == ".bag" or out.name in (RESULT_FILE, CAMPAIGN_FILE, JOURNAL_FILE):
            raise InputError(f"{out} is a flight's record, and would be overwritten. Name another file with --out.")

    warnings = Warnings()
    if bag.name == CAMPAIGN_FILE:
        from alight.analysis.campaign.page import write_campaign_report

        write_campaign_report(bag, out)
    else:
        from alight.reports.flight_page import write_report

        write_report(bag, out, warnings)
    if as_json:
        print_json({"report": str(out), "warnings": warnings})
    else:
        print(f"Report: {out}")
