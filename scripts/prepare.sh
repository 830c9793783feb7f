# Sourced by run and test: `prepare EXTRAS [DEBIAN_PACKAGE...]` installs whatever is missing.
# It prints to standard error alone, since standard output belongs to the program.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
environment=$root/.venv

product_packages=(
    libgl1 libegl1 libglib2.0-0 libfontconfig1 libdbus-1-3 libxkbcommon0
    libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0 libxkbcommon-x11-0
    libportaudio2 libasound2-plugins fonts-dejavu-core fonts-nanum
)

is_installed() {
    # Debian 13 and Ubuntu 24.04 added t64 to the names of some libraries.
    local name
    for name in "$1" "${1}t64"; do
        [[ $(dpkg-query -W -f '${db:Status-Status} ' "$name" 2>/dev/null) =~ (^| )installed ]] && return 0
    done
    return 1
}

install_debian_packages() {
    command -v apt-get >/dev/null || return 0
    local package missing=() as_root=()
    for package in "$@"; do
        is_installed "$package" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || as_root=(sudo)
    echo "Installing system packages: ${missing[*]}"
    "${as_root[@]}" apt-get update -qq || true
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null ||
        echo "They could not be installed, so parts may not work. As root, run: apt-get install ${missing[*]}"
}

find_python() {
    # onnxruntime has no wheel yet for a Python after 3.14.
    local python check='import ensurepip, sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15))'
    for python in python3 python3.14 python3.13 python3.12 python3.11; do
        if "$python" -c "$check" 2>/dev/null; then
            echo "$python"
            return 0
        fi
    done
    return 1
}

prepare() {
    local extras=$1 python
    shift
    install_debian_packages "${product_packages[@]}" "$@"
    if ! python=$(find_python || { install_debian_packages python3 python3-venv >&2 && find_python; }); then
        echo "Bedbeat needs Python 3.11, 3.12, 3.13 or 3.14, with its venv module. Install Python 3.14, and try again."
        exit 1
    fi
    "$python" "$root/scripts/prepare.py" install "$extras"
} >&2
