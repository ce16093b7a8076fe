"""What a device sends: until its field has settled, after that, and over radios that exist.

python benchmarks/airtime.py --released CHECKOUT

Figures are for one device of the built-in square, 200 devices, and are means over the fields.
"""

import click
import numpy as np
from checkouts import released_option, run_python, verdict

import multihop
from multihop.algorithms.framework.registry import choose
from multihop.simulation.stepper import Simulation

ALGORITHMS = ("coop", "mlgs", "ral", "i-multihop", "hybloc")
RADIOS = {
    "ideal": {},
    "802.15.4": {"radio.preset": "802.15.4"},
    "802.15.4, 20% lost": {"radio.preset": "802.15.4", "radio.loss": 0.2},
    "dw1000, 20% lost": {"radio.preset": "dw1000", "radio.loss": 0.2},
}
SETTLED_SECONDS = 600
RELEASED = """
import multihop
fields = [multihop.generate("square", seed) for seed in {seeds}]
print(sum(multihop.locate(field, "{name}").traffic.bytes for field in fields) / 200 / len(fields))
"""


def measure(name, overrides, seed, idle):
    """Error, frames, packets, bytes, airtime, seconds to settle, and bytes a second after that."""
    field = multihop.generate(multihop.load_scenario("square", overrides), seed)
    simulation, count = Simulation(field, choose(name)), len(field.network.ids)
    if not simulation.settle():
        raise click.ClickException(f"{name} did not settle with {overrides}, seed {seed}")
    error = multihop.score(simulation.solution(), field.truth).mean_error / field.radio_range
    sent, before = simulation.traffic, simulation.sent.bytes
    simulation.run_until(simulation.now + idle)
    rate = (simulation.sent.bytes - before) / count / idle if idle else np.nan
    each = np.array([sent.frames, sent.packets, sent.bytes, sent.airtime]) / count
    return error, *each, sent.seconds, rate


@click.command(help=__doc__)
@released_option
@click.option("--fields", default=3, show_default=True)
@click.option("--first-seed", default=2001, show_default=True)
def main(released, fields, first_seed):
    seeds = range(first_seed, first_seed + fields)
    columns = ("mean/R", "frames", "packets", "bytes", "airtime", "settled", "then B/s")
    click.echo(f"{'':32}" + "".join(f"{column:>10}" for column in columns))
    for name in ALGORITHMS:
        found = {}
        for radio, overrides in RADIOS.items():
            idle = SETTLED_SECONDS * (name == "coop" or not overrides)
            runs = [measure(name, overrides, seed, idle) for seed in seeds]
            found[radio] = np.mean(runs, axis=0)
            cells = zip(found[radio], (3, 1, 0, 0, 2, 1, 1), strict=True)
            click.echo(f"{name:12}{radio:20}" + "".join(f"{v:10,.{d}f}" for v, d in cells))
        if released:
            size = float(run_python(released, "-c", RELEASED.format(seeds=seeds, name=name))[1])
            click.echo(f"{name:12}{'released':20}{size:40,.0f}")
        ideal = found["ideal"]
        verdict(
            "  error with 20% lost, over the ideal", found["802.15.4, 20% lost"][0] / ideal[0], 1.25
        )
        verdict("  bytes a second when settled", ideal[-1], 10)
        if name == "coop":
            verdict("  bytes until settled", ideal[3], 9000)


if __name__ == "__main__":
    main()
