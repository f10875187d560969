# Functions that the other scripts share.

fail() {
    echo "$1" >&2
    exit 1
}

# Runs apt-get as root, with no questions.
apt_get() {
    local as_root=(env DEBIAN_FRONTEND=noninteractive)
    ((EUID == 0)) || as_root=(sudo "${as_root[@]}")
    "${as_root[@]}" apt-get -y -qq "$@" >&2
}

# Installs those of the packages that are not there yet.
apt_install() {
    local package missing=()
    for package in "$@"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    echo "Installing ${missing[*]}" >&2
    apt_get update
    apt_get install --no-install-recommends "${missing[@]}"
}

# Unpacks a package into a folder, and installs only what it depends on. None of its own scripts
# run, so it adds no service and no user.
apt_unpack() {
    local package=$1 folder=$2 download
    [[ ! -d $folder ]] || return 0
    echo "Unpacking $package into $folder" >&2
    download=$(mktemp -d)
    apt_get update
    (cd "$download" && apt-get download -qq "$package" >&2)
    apt_get satisfy --no-install-recommends "$(dpkg-deb --field "$download"/*.deb Depends)"
    dpkg-deb --extract "$download"/*.deb "$folder"
    rm -r "$download"
}
