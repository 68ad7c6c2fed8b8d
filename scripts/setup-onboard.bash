# shellcheck shell=bash disable=SC2154
# The part of scripts/setup that installs what `alight onboard` needs, and no more, in .build/onboard.
# With arguments, it also installs a systemd unit that runs `alight onboard` with them.

venv=$root/.build/onboard
system_python=/usr/bin/python3

refuse() {
  echo "alight: $1"
  exit 2
}

# shellcheck disable=SC1091
case $(source /etc/os-release 2>/dev/null && echo "$ID ${VERSION_ID:-}") in
  "debian 12" | "debian 13" | "raspbian 13" | "ubuntu 22.04" | "ubuntu 24.04") ;; # a 64-bit Raspberry Pi OS is debian
  "raspbian "*) refuse "PyPI has no OpenCV for 32-bit ARM, and this system's is too old. Install the 64-bit system." ;;
  *) echo "Alight knows Debian 12 and 13, Raspberry Pi OS, and Ubuntu 22.04 and 24.04. Trying this system anyway." ;;
esac

packages=(python3-venv)
# shellcheck disable=SC2016
[ "$(dpkg --print-architecture 2>/dev/null)" != armhf ] ||
  packages+=(python3-{opencv,pydantic,matplotlib,lxml,lz4,zstandard,ruamel.yaml} python3-dev gcc)
"$system_python" -c 'import ensurepip' 2>/dev/null && [ ${#packages[@]} -eq 1 ] || install_packages "${packages[@]}" ||
  refuse "this needs the system's Python 3 with its venv module. Install that, and run this again."

# The system's own modules, such as JetPack's OpenCV and picamera2, are built for the system's NumPy.
pins=$("$system_python" -I - <<'END'
from importlib.util import find_spec

try:
    import cv2

    keeps_opencv = tuple(map(int, cv2.__version__.split(".")[:2])) >= (4, 7) and hasattr(cv2, "aruco")
except ImportError:
    keeps_opencv = False
if keeps_opencv or find_spec("picamera2"):
    import numpy

    print(f"numpy=={numpy.__version__}")
if not keeps_opencv:
    print("opencv-python-headless>=4.7")
END
)

make_onboard() {
  local pip=("$venv/bin/python" -m pip install --no-cache-dir --no-compile --prefer-binary)
  # shellcheck disable=SC2086
  "$system_python" -m venv --clear --system-site-packages "$venv" &&
    "${pip[@]}" --upgrade 'pip>=23' &&
    "${pip[@]}" --requirement "$root/config/requirements-onboard.txt" $pins &&
    "${pip[@]}" --no-deps --editable "$root" &&
    "$venv/bin/python" -c 'import alight.onboard.program, alight.runtime.cameras, alight.reports.flight_page'
}

# One word of a unit's command, which systemd must take as it is.
unit_word() {
  local word=${1//\\/\\\\}
  word=${word//\"/\\\"}
  word=${word//%/%%}
  word=${word//\$/\$\$}
  printf ' "%s"' "${word//$'\n'/\\n}"
}

write_unit() {
  local word
  cat <<END
[Unit]
Description=Alight, which lands the vehicle by sight
StartLimitIntervalSec=0

[Service]
User=${SUDO_USER:-$(id -un)}
WorkingDirectory=${PWD//%/%%}
ExecStart=$(for word in "$venv/bin/alight" onboard "$@"; do unit_word "$word"; done)
Restart=always
RestartSec=3
Nice=-10
KillMode=mixed

[Install]
WantedBy=multi-user.target
END
}

wanted=$(fingerprint "${BASH_SOURCE[0]}" "$root/config/requirements-onboard.txt" <(echo "$pins"))
if ! is_current "$venv" "$wanted"; then
  [[ $pins == *opencv* ]] || echo "Keeping the system's OpenCV."
  step "Installing what flies..." make_onboard
  echo "$wanted" >"$venv.done"
fi
echo "To use it: source $venv/bin/activate"

if [ $# -eq 0 ]; then
  echo "To start it at every boot, run this again with the arguments of \`alight onboard\` after it."
  exit 0
fi
[[ " $* " == *" --connect"[\ =]* ]] || refuse "the unit needs the arguments of \`alight onboard\`. Give at least --connect."
[[ " $* " != *" --start "* ]] || refuse "a unit must not arm anything at boot. Leave out --start."
write_unit "$@" >"$root/.build/alight.service"
if [ -d /run/systemd/system ] && need_root "Installing the unit"; then
  "${as_root[@]}" install -m 600 "$root/.build/alight.service" /etc/systemd/system/alight.service
  "${as_root[@]}" systemctl daemon-reload
  "${as_root[@]}" systemctl enable alight.service
  echo "It will start at every boot. To start it now: sudo systemctl restart alight. To watch it: journalctl -fu alight"
else
  echo "The unit was not installed, for want of systemd or of root. It is in $root/.build/alight.service"
fi
exit 0
