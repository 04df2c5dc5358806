"""`tl2hw synth`."""

from __future__ import annotations

import click

from ..fpga.devices import DEVICES
from ..fpga.fit import for_device, require_hope
from ..hardware.options import Options
from .circuit_options import circuit
from .shared import POSITIVE, json_flag, operators_option, print_json, timeout_option
from .spec_options import Given, specs

device_option = click.option("--device", type=click.Choice(list(DEVICES)), default="ecp5-85k", show_default=True)
seeds_option = click.option(
    "--seeds", type=POSITIVE, default=3, show_default=True, help="Route with seeds 1 to N; keep the best."
)


@click.command()
@specs()
@circuit()
@operators_option
@device_option
@seeds_option
@timeout_option(1800)
@json_flag
def synth(
    given: Given, options: Options, operators: str | None, device: str, seeds: int, timeout: float, as_json: bool
) -> None:
    """Place and route, and print the clock, the throughput and the size."""
    from ..fpga.synth import Job, measure

    design = given.design(given.artifacts(operators), for_device(options, DEVICES[device]), "matcher")
    click.echo(f"estimated: {design.size}", err=True)
    require_hope(design, DEVICES[device])
    result = measure(
        Job.of(design, DEVICES[device]), range(1, seeds + 1), timeout, lambda step: click.echo(step, err=True)
    )
    result |= {"width": options.width, "latency": design.latency, "estimate": design.size.rounded()}
    if as_json:
        print_json(result)
        return
    click.echo(f"{result['fmax_mhz']:.1f} MHz, {result['gbps']:.1f} Gbit/s at W = {options.width} on {device}")
    click.echo(f"{result['luts']:,} LUTs, {result['ffs']:,} flip-flops, {result['rams']} block RAMs")
    click.echo("This is nextpnr's timing analysis, not a run on a board.")
