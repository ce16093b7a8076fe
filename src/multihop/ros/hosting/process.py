"""Runs one process of a plan: ``python -m multihop.ros.hosting.process SPEC [--ros-args ...]``."""

import json
import pkgutil
import sys

from multihop.core.errors import InputError, MultihopError
from multihop.ros.runtime.shutdown import Shutdown, leave

GRACE = 1.2


def main() -> None:
    """Call the entry that `plan.Process` names, and exit."""
    shutdown = Shutdown(GRACE)
    shutdown.follow_signals()
    shutdown.follow_parent()
    spec = json.loads(sys.argv[1])

    from multihop.ros.runtime.context import Runtime

    try:
        with Runtime(shutdown, spec["use_sim_time"], sys.argv[2:]) as runtime:
            pkgutil.resolve_name(spec["entry"])(runtime, **spec["options"])
    except MultihopError as error:
        print(f"error: {error}", file=sys.stderr)
        leave(2 if isinstance(error, InputError) else 1)
    leave(0)


if __name__ == "__main__":
    main()
