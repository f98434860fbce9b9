"""``stiqe study serve``."""

from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from stiqe.cli.study.flags import MODES, size, study_folder


def _text(kind: str, help: str) -> Any:
    return click.option(f"--{kind}", type=click.Path(path_type=Path), metavar="FILE", help=help)


@click.command(context_settings={"show_default": True})
@study_folder
@click.option(
    "--mode", type=MODES, default="online", help="One image at a time, or side by side by keyboard."
)
@click.option("--flip/--no-flip", help="Flip between the two images in place, with no blank and no limit.")
@click.option(
    "--magnify",
    type=click.IntRange(1, 8),
    metavar="N",
    help="Show each pixel as N × N of the screen's.  [default: as suits its density]",
)
@_text("consent", "Plain text that a viewer must accept first.")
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
@click.option("--reset-rules", is_flag=True, help="Return to the default of every rule that is not given.")
def serve(folder: Path, mode: str, host: str, port: int, reset_rules: bool, **flags: Any) -> None:
    """Show a study to viewers in their browsers, until Ctrl-C.

    The study keeps its texts, and for each mode the rules that the other flags set, except --host and --port.
    A later run needs a flag only to change one. An empty --completion-code or --completion-url clears it.

    \b
    Examples:
      stiqe study serve study
      stiqe study serve study --mode lab --viewers 6
      stiqe study serve study --flip --consent consent.txt --completion-code C1ABC --max-viewers 40
    """
    from stiqe.study.database import Study
    from stiqe.study.serving import server
    from stiqe.study.serving.assignments import Assignments
    from stiqe.study.serving.crowd import web_address
    from stiqe.study.serving.kept_rules import choose_rules
    from stiqe.study.serving.served_images import image_sizes
    from stiqe.study.serving.texts import KINDS, read_texts, store_texts

    source = click.get_current_context().get_parameter_source
    texts = read_texts({kind: flags.pop(kind) for kind in KINDS})
    given = {name: value for name, value in flags.items() if source(name) != ParameterSource.DEFAULT}
    if flags["completion_url"]:
        web_address(flags["completion_url"], "--completion-url")
    # Another server may be showing this study, so all that can fail comes before anything is written.
    with Study(folder) as study:
        image_sizes(study)
    with server.listen(host, port) as listener, Study(folder, writing=True) as study:
        store_texts(study, texts)
        assignments = Assignments(study, choose_rules(study, mode, given, reset=reset_rules))
        server.tell_needed_screen(assignments)
        click.echo(f"Serving {folder} at {listener.address}")
        listener.run(server.create_app(study, assignments))
