#!/bin/sh
# Install Gazebo Classic 11 from Debian bullseye into a chroot (2.7 GB), and build the bridge
# plug-in there. Needs root. XSTAR_GAZEBO_ROOT names the folder. What is done already is skipped.
set -eu

root=${XSTAR_GAZEBO_ROOT:-${XDG_CACHE_HOME:-$HOME/.cache}/xstar_ros/gazebo}
bridge=$(dirname "$0")/bridge.cpp

install_gazebo() {
    export DEBIAN_FRONTEND=noninteractive
    if ! command -v debootstrap >/dev/null || ! command -v ip >/dev/null; then
        apt-get update
        apt-get install -y debootstrap debian-archive-keyring iproute2
    fi

    # The Debian mirror that this machine uses; with none, debootstrap takes its default.
    # shellcheck disable=SC2016
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' 2>/dev/null | head -n 1)

    if [ ! -e "$root/.bootstrapped" ]; then
        mkdir -p "$root"
        debootstrap --variant=minbase bullseye "$root" ${mirror:+"$mirror"}
        touch "$root/.bootstrapped"
    fi
    printf '#!/bin/sh\nexit 101\n' >"$root/usr/sbin/policy-rc.d" # Start no services.
    chmod +x "$root/usr/sbin/policy-rc.d"
    chroot "$root" apt-get update
    chroot "$root" apt-get install -y --no-install-recommends gazebo libgazebo-dev g++ pkg-config
    chroot "$root" apt-get clean
    touch "$root/.installed"
}

build_bridge() {
    rm -f "$root/opt/bridge.so"
    cp "$bridge" "$root/opt/bridge.cpp"
    # shellcheck disable=SC2016
    chroot "$root" sh -c 'PATH=/usr/bin:/bin g++ -std=c++17 -O1 -shared -fPIC /opt/bridge.cpp \
        -o /opt/bridge.so $(pkg-config --cflags --libs gazebo)'
}

if [ "$(id -u)" != 0 ]; then
    echo "Gazebo runs in a chroot, which needs root: run 'sudo make test-gazebo'." >&2
    exit 1
fi
[ -e "$root/.installed" ] || install_gazebo
{ [ -e "$root/opt/bridge.so" ] && cmp -s "$bridge" "$root/opt/bridge.cpp"; } || build_bridge
