"""How soon `-c quick` gives its answer on a PyTorch SSIM, with two workers. It needs what `make pytorch` installs."""

import sys
import tempfile

import click
from measures import Measure, cost, print_measures

KORNIA = "kornia.losses:SSIMLoss:inputs=torch:image_first=true:better=lower:window_size=11:implements=ssim"


@click.command(help=__doc__)
@click.argument("estimator", default=KORNIA)
def main(estimator: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        arguments = "--sample", "-c", "quick", "-e", estimator, "-j", 2, "-o", f"{folder}/report"
        found = cost(sys.executable, "-m", "stiqe", "run", *arguments)
    print_measures([Measure("`-c quick` on a PyTorch SSIM, in seconds", found.seconds, at_most=45)])


if __name__ == "__main__":
    main()
