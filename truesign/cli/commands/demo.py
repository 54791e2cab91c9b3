"""``truesign demo``."""

from contextlib import suppress
from typing import Annotated

import typer

from ... import demos
from ...files.atomic import check_writable
from ...numbertypes.errors import InputError, MissingExtraError
from ...plot.canvas import check_picture, figure
from ..console import say, working


def demo(
    name: Annotated[
        str | None,
        typer.Argument(metavar="[NAME]", help="The demo to run. Leave it out to list the demos."),
    ] = None,
    plot: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="The PNG, SVG, PDF or JPEG file for the picture. Default: demo-NAME.png.",
        ),
    ] = None,
) -> None:
    """Compute, explain and draw a classic failure of geometric code."""
    if name is None:
        if plot is not None:
            raise InputError("name the demo to draw; `truesign demo` lists them")
        say("Run one with: truesign demo NAME\n")
        width = max(map(len, demos.SUMMARIES))
        say("\n".join(f"  {each:{width}}  {text}" for each, text in demos.SUMMARIES.items()))
        return
    if plot is not None:
        with suppress(MissingExtraError):  # the text is printed even without Matplotlib
            check_picture(plot)
            check_writable(plot)
    with working("Computing"):
        result = demos.run(name)
    say("\n\n".join(result.explain()) + "\n")
    path = plot or f"demo-{name}.png"
    try:
        with figure(path) as fig:
            result.draw(fig)
    except MissingExtraError as error:
        if plot:
            raise
        say(f"No picture. {error}")
    else:
        say(f"The picture is in {path}")
