# shellcheck shell=bash
# What the scripts in this folder share. Source it.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# shellcheck disable=SC2034
build_packages=(build-essential cmake ninja-build pkg-config libfftw3-dev libsndfile1-dev lv2-dev
  libcminpack-dev librtaudio-dev librtmidi-dev libcivetweb-dev libcjson-dev)
# shellcheck disable=SC2034
package_packages=(dpkg-dev file)

# Installs whichever of these Debian packages are missing.
install_packages() {
  if ! command -v apt-get >/dev/null; then
    echo "This is not Debian or Ubuntu, so make sure that you have the like of: $*" >&2
    return
  fi
  local package missing=() sudo=()
  for package in "$@"; do
    dpkg-query -W -f '${Status}\n' "$package" 2>/dev/null | grep -q 'ok installed' ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || sudo=(sudo)
  echo "Installing ${missing[*]}" >&2
  "${sudo[@]}" apt-get update -qq </dev/null >&2
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" </dev/null >&2
}

# Installs the tools that check the panel's page, and adds them to the PATH.
install_page_tools() {
  local folder=$root/tests/panel
  command -v npm >/dev/null || install_packages nodejs npm
  if ! cmp -s "$folder/package-lock.json" "$folder/node_modules/.installed"; then
    quietly npm ci --prefix "$folder" --ignore-scripts
    cp "$folder/package-lock.json" "$folder/node_modules/.installed"
  fi
  PATH=$folder/node_modules/.bin:$PATH
}

# Runs a command, and shows its output only if it fails.
quietly() {
  local output
  output=$("$@" 2>&1 </dev/null) || {
    echo "$output" >&2
    return 1
  }
}

# configure FOLDER [CMAKE OPTIONS...]
configure() {
  local folder=$root/$1 generator=()
  shift
  [[ -e $folder/CMakeCache.txt ]] || ! command -v ninja >/dev/null || generator=(-G Ninja)
  quietly cmake -S "$root" -B "$folder" "${generator[@]}" "$@"
}

# What a build and its tests are run through. A build runs programs that it has made.
runner=()

# build FOLDER [TARGET]
build() {
  [[ -x $root/$1/modalpiano ]] || echo "Building in $root/$1" >&2
  quietly "${runner[@]}" cmake --build "$root/$1" --parallel "$(nproc)" ${2:+--target "$2"}
}
