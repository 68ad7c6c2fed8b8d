"""Starting a node. Until it has begun, this imports nothing that may be missing."""

from __future__ import annotations

import os
import sys
from importlib import import_module
from importlib.util import find_spec

import rospy

from alight.core.errors import InputError
from alight.core.libraries import missing_library


def start(name: str, module: str) -> None:
    """Run a node from its module in `alight.ros`. Bad input, or a missing library, ends it with status 2."""
    try:
        rospy.init_node(name, argv=sys.argv)  # a forked node imported rospy before it had its arguments
        # roslaunch starts nodes in ~/.ros, but users' paths are relative to where they typed.
        if os.path.isdir(os.environ.get("PWD", "")):  # noqa: PTH112
            os.chdir(os.environ["PWD"])
        _run(name, f"alight.ros.{module}")
    except (InputError, ImportError) as error:
        rospy.logfatal("%s", missing_library(error) if isinstance(error, ImportError) else error)
        sys.exit(2)
    except KeyboardInterrupt:  # before rospy has taken the signal over
        return
    except Exception:
        # A launch that ends takes the master and this node's own server away from under whatever was starting.
        if not rospy.core.is_shutdown_requested():
            raise


def _run(name: str, module: str) -> None:
    """A node that only runs stages needs no module of its own."""
    from alight.ros.node import Node
    from alight.ros.stage_node import StageNode

    if find_spec(module):
        import_module(module).main(Node())
    else:
        StageNode(Node(), name).run()
