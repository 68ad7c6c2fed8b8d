"""`alight pad`."""

from enum import Enum
from pathlib import Path
from typing import Optional

import typer
from typing_extensions import Annotated

from alight.cli.options import AsJson, print_json

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Make a landing pad.")


class Paper(str, Enum):
    A4 = "a4"
    LETTER = "letter"


@app.command("print")
def print_pad(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The file to write: .pdf, .svg or .png.")],
    pad: Annotated[str, typer.Argument(help="A shipped pad's name, or a pad file.")] = "standard",
    paper: Annotated[
        Optional[Paper], typer.Option(case_sensitive=False, help="Tile a PDF over pages of this size.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Draw a pad at true scale, with a ruler to check the print."""
    from alight.perception.pad import load_pad

    loaded = load_pad(pad)

    from alight.analysis.printing import write_pad

    pages = write_pad(loaded, out, paper.value if paper else None)
    if as_json:
        print_json({"file": str(out), "size_m": loaded.size, "pages": pages})
    else:
        count = "one page" if pages == 1 else f"{pages} pages"
        print(f"{out}: a {loaded.size:g} m pad on {count}. Print at 100%, and measure the ruler.")
