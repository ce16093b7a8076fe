"""A driver's description, from an adapter's parameter file."""

from collections.abc import Mapping

from multihop.core.parameters import configure, describe
from multihop.io.ros_parameters import read_node_parameters
from multihop.live.driver import ADAPTER, Driver, Translator


def read_driver(file: str | None, values: Mapping[str, object], topic: str | None) -> Driver | None:
    """The driver of an adapter's parameter file, with some values replaced, if there are any."""
    if file is None and not values:
        return None
    given = {**(read_node_parameters(file, ADAPTER, describe(Driver)) if file else {}), **values}
    given.pop("use_sim_time", None)
    driver = configure(Driver, {**given, **({"topic": topic} if topic else {})}, file or "--driver")
    Translator(driver.for_topic(driver.topic) or driver)
    return driver
