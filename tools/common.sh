# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Shared by the scripts in this folder: the packages that each job needs, and the build.
# Everything here writes to standard error, which leaves standard output to the results.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# shellcheck disable=SC2034 # each script picks its own
{
    build=${CANELY_BUILD:-$root/build}
    BUILD_PACKAGES=(gcc libc6-dev cmake ninja-build pkgconf libglib2.0-dev libpcap-dev
        libjansson-dev zlib1g-dev libdeflate-dev libzstd-dev liblzma-dev libzip-dev libmnl-dev
        libjs-chart.js libwireshark-dev libwiretap-dev libwsutil-dev tshark)
    TEST_PACKAGES=(python3-pytest python3-can python3-canmatrix python3-selenium chromium
        chromium-driver can-utils parallel jq zstd xz-utils git dpkg-dev file man-db util-linux
        time python3-pytest-xdist sigrok-cli wireshark python3-junitparser)
    LINT_PACKAGES=(clang-format clang-tidy node-typescript shellcheck black git)
    FUZZ_PACKAGES=(clang libclang-rt-dev)
    LIVE_PACKAGES=(qemu-system-x86 busybox-static cpio kmod iproute2 python3-pytest util-linux)
    WINDOWS_PACKAGES=(gcc-mingw-w64-x86-64-win32 gcc libc6-dev cmake ninja-build meson pkgconf
        dpkg-dev git libjs-chart.js debian-archive-keyring)
    BENCH_PACKAGES=(python3-can can-utils sigrok-cli time)
    STATIC_PACKAGES=(musl-tools linux-libc-dev cmake ninja-build meson pkgconf flex bison dpkg-dev
        libjs-chart.js debian-archive-keyring git xz-utils)
}

as_root() {
    if [[ $EUID -eq 0 ]]; then "$@"; else sudo "$@"; fi
}

need_packages() {
    if ! command -v apt-get >/dev/null; then
        echo "This needs the equivalents of these Debian packages: $*" >&2
        return
    fi
    local package missing=()
    for package in "$@"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null) == installed* ]] ||
            missing+=("$package")
    done
    [[ ${#missing[@]} -gt 0 ]] || return 0
    echo "Installing ${missing[*]}" >&2
    as_root apt-get update -qq </dev/null >&2 || true
    as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" </dev/null >&2
}

# debian_target FIELD: the REPO_URI or the RELEASE of the Debian that this machine's apt uses.
debian_target() {
    apt-get indextargets --format "\$($1)" 'Label: Debian' | sort | sed -n 1p
}

# prepare_apt FOLDER ARCHITECTURE [SUITE]: an apt that keeps its lists and downloads in FOLDER and
# installs nothing. It has the packages and sources of this machine's Debian, or those of another
# suite from the same mirror.
prepare_apt() {
    local folder=$1 architecture=$2 mirror
    local key=/usr/share/keyrings/debian-archive-keyring.gpg
    [[ -n $(debian_target REPO_URI) ]] || as_root apt-get update -qq </dev/null >&2
    mirror=$(debian_target REPO_URI)
    if [[ -z $mirror ]]; then
        echo "apt knows no Debian mirror; this needs a Debian system" >&2
        return 2
    fi
    mkdir -p "$folder"/{lists,cache/archives}/partial
    : >"$folder/status"
    printf '%s\n' {deb,deb-src}" [signed-by=$key] $mirror ${3:-$(debian_target RELEASE)} main" \
        >"$folder/sources.list"
    cat >"$folder/apt.conf" <<END
Dir::Etc::SourceList "$folder/sources.list";
Dir::Etc::SourceParts "-";
Dir::State::Lists "$folder/lists";
Dir::State::Status "$folder/status";
Dir::Cache "$folder/cache";
Acquire::Languages "none";
APT::Sandbox::User "$(id -un)";
APT::Architecture "$architecture";
#clear APT::Architectures;
#clear APT::Update::Post-Invoke;
END
    private_apt "$folder" update
}

# private_apt FOLDER ARGUMENT...: apt-get in a folder that prepare_apt has made.
private_apt() {
    apt-get -qq -c "$1/apt.conf" "${@:2}" </dev/null >&2
}

# unpack_packages FOLDER ROOT PACKAGE...: unpacks them into ROOT, with all that they depend on and
# all that FOLDER has downloaded before.
unpack_packages() {
    local package
    private_apt "$1" install --yes --download-only --no-install-recommends "${@:3}"
    mkdir -p "$2"
    for package in "$1"/cache/archives/*.deb; do
        dpkg-deb --extract "$package" "$2"
    done
}

# build_in FOLDER [CMAKE OPTION...]. It is quiet unless it fails, and waits for another build there.
# It builds everything, or what `only_target` names.
build_in() (
    local folder=$1 generator=() log
    shift
    mkdir -p "$folder"
    exec 9>"$folder/.lock"
    if command -v flock >/dev/null; then flock 9; fi
    if [[ ! -f $folder/CMakeCache.txt ]]; then
        echo "Building in $folder" >&2
        if command -v ninja >/dev/null; then generator=(-G Ninja); fi
    fi
    if ! log=$(cmake -S "$root" -B "$folder" "${generator[@]}" "$@" 2>&1 </dev/null &&
        cmake --build "$folder" --target "${only_target:-all}" --parallel "$(nproc)" 2>&1 </dev/null); then
        echo "$log" >&2
        return 2
    fi
    sed -n '/^CMake Warning/,/^$/p' <<<"$log" >&2
)

# pack_source NAME LIBRARIES: writes NAME-source.tar, which packaging/SOURCE.txt.in offers. It has
# the checkout, and the source packages in the folder that tools/build-libraries filled.
pack_source() {
    git -C "$root" ls-files -z | tar --create --file "$1-source.tar" --owner=0 --group=0 \
        --directory "$root" --null --files-from - --directory "$2" sources
}

# emulate BUILD COMMAND...: has the end-to-end tests run COMMAND in place of the build's canely.
emulate() {
    export CANELY_BUILD=$1/emulated CANELY_QUICK=1
    mkdir -p "$CANELY_BUILD/bin"
    cp "$1/CMakeCache.txt" "$CANELY_BUILD"
    printf '#!/bin/sh\nexec %s "$@"\n' "$(printf '%q ' "${@:2}")" >"$CANELY_BUILD/bin/canely"
    chmod 755 "$CANELY_BUILD/bin/canely"
}

# test_emulated [--all | PYTEST ARGUMENT...]: after `emulate`, runs those tests, or all of the
# command's, or else tests/emulated/selection.txt. It leaves out what the LEFT_OUT lists name.
LEFT_OUT=(tests/emulated/left-out.txt)
test_emulated() (
    cd "$root" || return
    local tests left_out
    case ${1:-} in
    '') mapfile -t tests < <(grep '^tests/' tests/emulated/selection.txt) ;;
    --all) tests=(tests/e2e "${@:2}") ;;
    *) tests=("$@") ;;
    esac
    mapfile -t left_out < <(grep -h '^-' "${LEFT_OUT[@]}")
    /usr/bin/python3 -m pytest -q -rfE -n auto --rootdir . "${left_out[@]}" "${tests[@]}"
)
