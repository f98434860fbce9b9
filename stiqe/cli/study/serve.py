"""``stiqe study serve``."""

from pathlib import Path
from typing import Any

import click

from stiqe.cli.study.flags import MODES, size, study_folder


def _text(kind: str, help: str) -> Any:
    return click.option(f"--{kind}", type=click.Path(path_type=Path), metavar="FILE", help=help)


@click.command(context_settings={"show_default": True})
@study_folder
@click.option(
    "--mode", type=MODES, default="online", help="One image at a time, or side by side by keyboard."
)
@click.option(
    "--flip", is_flag=True, help="Flip between the two images in place, with no blank and no limit."
)
@click.option(
    "--magnify",
    type=click.IntRange(1, 8),
    metavar="N",
    help="Show each pixel as N × N of the screen's.  [default: as suits its density]",
)
@_text("consent", "Plain text that a viewer must accept first. The study keeps this and the next two.")
@_text("instructions", "Plain text that says what to judge.")
@_text("closing", "Plain text for the last page.")
@click.option(
    "--completion-code", default="", metavar="CODE", help="One code for all, in place of signed ones."
)
@click.option("--completion-url", default="", metavar="URL", help="Where to send a viewer who has finished.")
@click.option("--host", default="127.0.0.1", help="0.0.0.0 lets other machines in.")
@click.option(
    "--port", type=click.IntRange(0, 65535), default=8000, metavar="N", help="0 takes any free port."
)
@click.option(
    "--viewers",
    type=click.IntRange(1),
    default=5,
    metavar="N",
    help="Accepted viewers for each task, in this mode.",
)
@click.option(
    "--max-viewers", type=click.IntRange(1), metavar="N", help="The most viewers in all, in this mode."
)
@click.option("--max-tasks", type=click.IntRange(1), metavar="N", help="The most tasks for one viewer.")
@click.option(
    "--min-screen", default="1366x768", callback=size, metavar="WxH", help="The smallest screen allowed."
)
@click.option(
    "--min-visible",
    type=click.FloatRange(0, 1),
    default=1,
    metavar="SHARE",
    help="How much of an image the window must show. The rest scrolls.",
)
@click.option(
    "--min-seconds",
    type=click.FloatRange(0),
    metavar="S",
    help="Reject a task whose median pair took less.  [default: 3; lab or --flip 2]",
)
@click.option(
    "--abandon-minutes",
    type=click.FloatRange(0, min_open=True),
    default=15,
    metavar="M",
    help="Offer a task again after so long without a vote.",
)
def serve(folder: Path, host: str, port: int, **rules: Any) -> None:
    """Show a study to viewers in their browsers, until Ctrl-C.

    \b
    Examples:
      stiqe study serve study
      stiqe study serve study --mode lab --viewers 6
      stiqe study serve study --flip --consent consent.txt --completion-code C1ABC --max-viewers 40
    """
    from stiqe.study.database import Study
    from stiqe.study.serving import server
    from stiqe.study.serving.crowd import web_address
    from stiqe.study.serving.protocol import ServingRules
    from stiqe.study.serving.texts import CLOSING, CONSENT, INSTRUCTIONS, store_texts

    texts = {kind: rules.pop(kind) for kind in (CONSENT, INSTRUCTIONS, CLOSING)}
    if rules["completion_url"]:
        web_address(rules["completion_url"], "--completion-url")
    with Study(folder, writing=True) as study:
        store_texts(study, texts)
        server.serve(
            study,
            ServingRules(**rules),
            host,
            port,
            lambda address: click.echo(f"Serving {folder} at {address}"),
        )
