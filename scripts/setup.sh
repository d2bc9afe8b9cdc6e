# Installs what is missing to build, try or test Cardcase.
# The other scripts source it, so that the tools it installs are on their PATH.

have() { command -v "$1" >/dev/null 2>&1; }

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

# How long to wait for another run of the package manager, such as a new machine's own updates.
apt_wait_seconds=600

# `apt-get update` takes the lock on the package lists, and has no option to wait for it.
update_package_lists() {
    waited=0
    until errors=$(as_root env LC_ALL=C apt-get update -qq 2>&1); do
        if ! echo "$errors" | grep -q 'Could not get lock' || [ "$waited" -ge "$apt_wait_seconds" ]; then
            echo "$errors" >&2
            return 1
        fi
        [ "$waited" != 0 ] || echo "Waiting for another run of the package manager" >&2
        sleep 2
        waited=$((waited + 2))
    done
}

# Installs those of these Debian packages that are not there yet.
install_packages() {
    if ! have apt-get; then
        echo "This is not Debian or Ubuntu. If a step fails, install what stands for: $*" >&2
        return
    fi
    missing=
    for package in "$@"; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
            missing="$missing $package"
    done
    [ -n "$missing" ] || return 0
    echo "Installing$missing" >&2
    update_package_lists
    # shellcheck disable=SC2086
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
        -o DPkg::Lock::Timeout="$apt_wait_seconds" $missing >/dev/null
}

# Installs the packages in scripts/packages/NAME*.txt, for each name.
install_lists() {
    # shellcheck disable=SC2046
    install_packages $(for name in "$@"; do cat scripts/packages/"$name"*.txt; done)
}

install_rust() {
    PATH=$PATH:${CARGO_HOME:-$HOME/.cargo}/bin
    wanted=$(sed -n 's/^rust-version = "1\.\(.*\)"/\1/p' Cargo.toml)
    found=$(cargo --version 2>/dev/null | cut -d. -f2)
    [ "${found:-0}" -lt "$wanted" ] || return 0
    if ! have rustup; then
        curl --proto =https -fsS https://sh.rustup.rs | sh -s -- -y --no-modify-path --default-toolchain none
    fi
    rustup toolchain install "1.$wanted" --profile minimal -c clippy -c rustfmt
    export RUSTUP_TOOLCHAIN="1.$wanted"
    PATH=${CARGO_HOME:-$HOME/.cargo}/bin:$PATH
}

# Debian 12 and Ubuntu 24.04 have Node.js 18, which is too old, but can fetch a newer one.
install_node() {
    PATH=$PWD/target/node/node_modules/.bin:$PATH
    have npm || install_packages nodejs npm
    if [ "$(node -p 'parseInt(process.versions.node)')" -lt 20 ]; then
        npm install --prefix target/node node@22
        hash -r
    fi
    # A build alone installs only what the pages need.
    [ -x node_modules/.bin/eslint ] && [ node_modules/.package-lock.json -nt package-lock.json ] || npm ci
}

# Installs a cargo command under target/. Where conda-forge has it, that saves minutes of compiling.
install_cargo_tool() {
    tool=$PWD/target/tools/$1
    PATH=$tool/bin:$PATH
    ! have "$1" || return 0
    if have micromamba; then
        micromamba create -q -y -p "$tool" --override-channels -c conda-forge "$1=$2" && return
    fi
    cargo install --locked --debug --root "$tool" "$1@$2"
}

# Whether target/tools/NAME was installed whole from exactly these pins. If not, it is removed.
is_installed() {
    tool=$PWD/target/tools/$1
    shift
    # Scripts in the folder hold its path, so a copy from elsewhere does not count.
    pins="$tool $*"
    [ "$(cat "$tool/.pins" 2>/dev/null)" != "$pins" ] || return 0
    rm -rf "$tool"
    echo "Installing $*" >&2
    return 1
}

# install_conda NAME PACKAGE=VERSION…: programs from conda-forge, in target/tools/NAME/bin.
install_conda() {
    ! is_installed "$@" || return 0
    shift
    if ! have micromamba; then
        echo "Install micromamba, which fetches $* from conda-forge" >&2
        return 1
    fi
    micromamba create -q -y -p "$tool" --override-channels -c conda-forge "$@" >/dev/null &&
        echo "$pins" >"$tool/.pins"
}

# install_python NAME PACKAGE==VERSION…: a virtual environment, run as target/tools/NAME/bin/python.
install_python() {
    ! is_installed "$@" || return 0
    shift
    python3 -c 'import ensurepip' 2>/dev/null || install_packages python3-venv
    python3 -m venv "$tool" &&
        "$tool/bin/python" -m pip install -q --disable-pip-version-check --no-compile "$@" &&
        echo "$pins" >"$tool/.pins"
}

# Installs the Debian package NAME. Ubuntu has its browsers only as Snaps, which cannot start the
# extension's host, so there the vendor's BUILD is fetched into the target folder under that name.
install_browser() {
    PATH=$PWD/target/browsers/bin:$PATH
    if ! grep -qs '^ID\(_LIKE\)\?=.*ubuntu' /etc/os-release; then
        have "$1" || install_packages "$1"
    elif [ ! -x "target/browsers/bin/$1" ]; then
        install_packages unzip xz-utils libnss3 libgbm1 libdbus-glib-1-2
        mkdir -p target/browsers/bin
        fetched=$(npx browsers install "$2" --path "$PWD/target/browsers" --format '{{path}}')
        # Ubuntu lets only its own packages use the namespaces that Chromium's sandbox needs.
        case $1 in chromium) flags=--no-sandbox ;; *) flags= ;; esac
        printf '#!/bin/sh\nexec "%s" %s "$@"\n' "$fetched" "$flags" >"target/browsers/bin/$1"
        chmod +x "target/browsers/bin/$1"
    fi
}

# Has AWS-LC seed itself from the system's randomness. By default it first gathers CPU jitter,
# which takes longer than all the rest of a sign-in.
use_release_settings() {
    export AWS_LC_SYS_NO_JITTER_ENTROPY=1
}

programs=${CARGO_TARGET_DIR:-$PWD/target}
