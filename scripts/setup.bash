# shellcheck shell=bash
# What the parts of scripts/setup share.

root=$(cd "$(dirname "$0")/.." && pwd)
log=$root/.build/setup.log
mkdir -p "$root/.build"
exec 4>"$root/.build/lock"
if command -v flock >/dev/null; then flock 4; fi

# Runs a step with its output in the log, whose end is shown if the step fails.
step() {
  echo "$1"
  shift
  "$@" >>"$log" 2>&1 </dev/null || { tail -n 15 "$log"; echo "That failed. The whole output is in $log"; return 1; }
}

# Sets as_root to what runs a command as root, asking for a password if need be.
need_root() {
  as_root=()
  [ "$(id -u)" -ne 0 ] || return 0
  echo "$1 needs root."
  command -v sudo >/dev/null && sudo -v && as_root=(sudo)
}

install_packages() {
  local package missing=()
  command -v apt-get >/dev/null || return 1
  for package; do
    [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  need_root "Installing ${missing[*]}" || return 1
  local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -y -o DPkg::Lock::Timeout=300)
  # One broken third-party source fails the update, yet the install may well succeed.
  step "Updating the package lists..." "${apt[@]}" update || true
  step "Installing ${#missing[@]} system packages (a few minutes, once)..." \
    "${apt[@]}" install --no-install-recommends "${missing[@]}"
}

# A part is current if it was last made from these very files, in this very place.
fingerprint() { { echo "$root"; cat "$@"; } | cksum; }
is_current() { [ "$(cat "$1.done" 2>/dev/null)" = "$2" ]; }
