# shellcheck shell=bash disable=SC2154
# The part of scripts/setup that provides Gazebo 11 and builds Alight's plugin for it, in ALIGHT_GAZEBO or else
# .build/gazebo. Debian 12 has no Gazebo, so there it installs Debian 11's in a folder that is a system of its own.

gazebo=${ALIGHT_GAZEBO:-$root/.build/gazebo}
gazebo_packages=(g++ libgl1-mesa-dri pkg-config xvfb)
gazebo_gigabytes=3
mkdir -p "$gazebo"

# Takes the source on standard input and the plugin's path, so that it runs the same inside the folder.
# shellcheck disable=SC2016
compile='g++ -x c++ - -std=c++17 -shared -fPIC -o "$0" $(pkg-config --cflags --libs gazebo OGRE OGRE-Paging)'

make_debian_11() {
  local mirror=${ALIGHT_DEBIAN_MIRROR:-}
  if [ -z "$mirror" ]; then
    # shellcheck disable=SC2016
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | sed -n 1p)
  fi
  "${as_root[@]}" rm -rf --one-file-system "$gazebo/root"
  # In a mount namespace where it may have one, so that even a killed debootstrap leaves no mount behind.
  local private=(unshare --mount)
  "${as_root[@]}" "${private[@]}" true 2>/dev/null || private=()
  "${as_root[@]}" "${private[@]}" debootstrap --variant=minbase bullseye "$gazebo/root" ${mirror:+"$mirror"} &&
    "${as_root[@]}" chroot "$gazebo/root" env DEBIAN_FRONTEND=noninteractive sh -c \
      'apt-get install -y --no-install-recommends "$@" && apt-get clean' sh gazebo libgazebo-dev "${gazebo_packages[@]}"
}

build_plugin() {
  if [ "$1" = installed ]; then
    sh -c "$compile" "$gazebo/libalight_link.so" <"$root/gazebo/link.cpp"
  else
    "${as_root[@]}" chroot "$gazebo/root" sh -c "$compile" /opt/libalight_link.so <"$root/gazebo/link.cpp"
  fi
}

no_gazebo() {
  echo "alight: Gazebo 11 cannot be had here: $1."
  exit 2
}

# gzserver --version exits with an error, whatever it prints.
version=$(gzserver --version 2>/dev/null | sed -n 's/.*version \([0-9]*\)\..*/\1/p') || true
if [ "$version" = 11 ]; then
  kind=installed
  if ! pkg-config --exists gazebo 2>/dev/null || ! command -v Xvfb >/dev/null || ! command -v g++ >/dev/null; then
    headers=libgazebo-dev
    ! dpkg-query -W gazebo11 >/dev/null 2>&1 || headers=libgazebo11-dev
    install_packages "$headers" "${gazebo_packages[@]}" || no_gazebo "it needs its headers, g++ and Xvfb. Install them"
  fi
else
  kind=folder
  if [ ! -f "$gazebo/root.done" ]; then
    echo "Gazebo 11 is not installed. Setting up Debian 11's in $gazebo/root takes $gazebo_gigabytes GB of disk."
    free=$(df --output=avail --block-size=1G "$gazebo" | tail -n 1)
    [ "$free" -gt $gazebo_gigabytes ] || no_gazebo "the disk is too full. Set ALIGHT_GAZEBO to a folder on another"
    install_packages debootstrap debian-archive-keyring && need_root "Making that folder" ||
      no_gazebo "that needs apt and root. Install Gazebo 11 yourself"
    step "Installing it (some minutes, once)..." make_debian_11 ||
      no_gazebo "Debian 11's packages did not install. Set ALIGHT_DEBIAN_MIRROR to a mirror that has them"
    touch "$gazebo/root.done"
  fi
fi

wanted=$({ echo "$kind $compile"; cat "$root/gazebo/link.cpp"; } | cksum)
if ! is_current "$gazebo/plugin" "$wanted"; then
  [ $kind = installed ] || need_root "Building in $gazebo/root" || no_gazebo "the plugin could not be built"
  step "Building the Gazebo plugin..." build_plugin $kind
  echo "$wanted" >"$gazebo/plugin.done"
fi
