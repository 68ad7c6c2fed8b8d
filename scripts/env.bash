# shellcheck shell=bash
# Source this to set up what is missing and to use it: `source scripts/env.bash`, then `alight` or `roslaunch`.
# It sets ALIGHT_ROS to noetic, debian or none. Set that to none yourself to go without ROS.

ALIGHT_ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
ALIGHT_ROS=$("$ALIGHT_ROOT/scripts/setup") || return
export ALIGHT_ROS

if [ "$ALIGHT_ROS" != none ]; then
  # shellcheck source=/dev/null
  source "$ALIGHT_ROOT/.build/$ALIGHT_ROS/devel/setup.bash" --extend
fi
export PATH="$ALIGHT_ROOT/.build/$ALIGHT_ROS/venv/bin:$PATH"
