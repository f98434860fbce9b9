"""``stiqe study``: design, serve and analyze a paired-comparison study."""

import click

from stiqe.cli.study.analyze import analyze
from stiqe.cli.study.crowd import links, verify
from stiqe.cli.study.design import design
from stiqe.cli.study.serve import serve


@click.group("study", commands=[design, serve, links, verify, analyze])
def command() -> None:
    """Judge estimators by asking people to compare images.

    \b
    Examples:
      stiqe study design photos/ -o study
      stiqe study serve study
      stiqe study analyze study -e ssim,vif -o result
    """
