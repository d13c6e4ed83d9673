# shellcheck shell=bash
# What the scripts in this folder share. Source it.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# Whether a package is installed, under this name or as one that provides it.
is_installed() {
  dpkg-query -W -f '${db:Status-Status} ${Package} ${Provides} \n' 2>/dev/null |
    grep '^installed ' | tr , ' ' | grep -F " $1 " >/dev/null
}

# JACK1 and JACK2 exclude each other. Left to choose for RtAudio, apt would take JACK1.
if is_installed libjack0 && ! is_installed libjack-jackd2-0; then
  jack_headers=libjack-dev jack_server=jackd1
else
  jack_headers=libjack-jackd2-dev jack_server=jackd2
fi

# shellcheck disable=SC2034
build_packages=(build-essential cmake ninja-build pkg-config libfftw3-dev libsndfile1-dev lv2-dev
  libcminpack-dev "$jack_headers" libasound2-dev libpulse-dev librtaudio-dev librtmidi-dev
  libcivetweb-dev libcjson-dev)
plugin_packages=(dpf-source) # for CLAP and VST3, which the program does not wait for
# shellcheck disable=SC2034
test_packages=("${plugin_packages[@]}" libcmocka-dev liblilv-dev locales "$jack_server")
# shellcheck disable=SC2034
package_packages=("${plugin_packages[@]}" dpkg-dev file)
# shellcheck disable=SC2034
pipewire_packages=(pipewire wireplumber pipewire-pulse pipewire-jack dbus pulseaudio-utils)

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# One broken third-party source fails the update, although the lists that we need are there.
update_package_lists() {
  as_root apt-get update -qq </dev/null >&2 || true
}

# Installs whichever of these Debian packages are missing. It fails rather than remove another.
install_packages() {
  if ! command -v apt-get >/dev/null; then
    echo "This is not Debian or Ubuntu, so make sure that you have the like of: $*" >&2
    return
  fi
  local package missing=()
  for package in "$@"; do
    is_installed "$package" || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  echo "Installing ${missing[*]}" >&2
  update_package_lists
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-remove \
    --no-install-recommends -o APT::Get::AutomaticRemove=false -o DPkg::Lock::Timeout=600 \
    "${missing[@]}" </dev/null >&2 && return
  echo "Cannot install these, and nothing was removed. To see why, and decide for yourself, run:" >&2
  echo "  sudo apt install ${missing[*]}" >&2
  return 1
}

# Installs Node if it is missing, and fails if it is too old for the tools that check the page.
install_node() {
  command -v npm >/dev/null || install_packages nodejs npm || return
  local version oldest=18.18
  version=$(node -p process.versions.node) || return
  printf '%s\n' "$oldest" "$version" | sort -VC && return
  echo "The page's tools need Node $oldest or later, not $version; put a newer one on the PATH." >&2
  return 1
}

# Installs the tools that check the panel's page, and adds them to the PATH.
install_page_tools() {
  local folder=$root/tests/panel
  install_node || return
  if ! cmp -s "$folder/package-lock.json" "$folder/node_modules/.installed"; then
    quietly npm ci --prefix "$folder" --ignore-scripts || return
    cp "$folder/package-lock.json" "$folder/node_modules/.installed"
  fi
  PATH=$folder/node_modules/.bin:$PATH
}

# Sets CHROMIUM to a browser that the test can drive. Ubuntu packages Chromium only as a snap, which
# has a /tmp of its own and so cannot hand over the files that the test downloads.
find_browser() {
  [[ -z ${CHROMIUM:-} ]] || return 0
  local name path
  for name in chromium chromium-browser google-chrome; do
    path=$(command -v "$name") || continue
    [[ $path != /snap/* ]] && ! grep -qI /snap/bin/ "$path" && export CHROMIUM=$path && return
  done
  ! grep -qsE '^ID(_LIKE)?=.*ubuntu' /etc/os-release && install_packages chromium &&
    CHROMIUM=$(command -v chromium) && export CHROMIUM && return
  echo "Found no Chromium or Chrome that is not a snap; set CHROMIUM to the path of one." >&2
  return 1
}

# Runs a command, and shows its output only if it fails.
quietly() {
  local output
  output=$("$@" 2>&1 </dev/null) || {
    echo "$output" >&2
    return 1
  }
}

# Unpacks a source package from the working folder. Some archives lack a part of one, such as a
# signature, without which dpkg-source refuses it. It is then made of the parts that apt has checked.
unpack_source() {
  local name=$1 patch
  dpkg-source --extract "$name"_*.dsc "$name" >/dev/null 2>&1 && return
  mkdir -p "$name"
  tar -xf "$name"_*.orig.tar.*[z2] -C "$name" --strip-components 1 || return
  if ! tar -xf "$name"_*.debian.tar.xz -C "$name" 2>/dev/null; then
    echo "The archive lacks Debian's changes to $name, which is built without them." >&2
  elif [[ -e $name/debian/patches/series ]]; then
    while read -r patch _; do
      [[ $patch != [^#]* ]] || patch -s -p1 -d "$name" -i "debian/patches/$patch" || return
    done <"$name/debian/patches/series"
  fi
}

# Unpacks these source packages, each into a folder of its name in the working one. apt gets the
# machine's own list of archives, turned into one of sources, in a private folder; so the system's
# stays as it is.
fetch_sources() (
  local list parts file name
  eval "$(apt-config shell list Dir::Etc::sourcelist/f parts Dir::Etc::sourceparts/d)"
  rm -rf apt
  mkdir -p apt/{parts,lists/partial,cache}
  cd apt || exit
  for file in "$list" "$parts"/*.list "$parts"/*.sources; do
    [[ ! -f $file ]] || sed -E '/^\s*deb-src\s/d; s/^\s*deb\s/deb-src /; s/^Types:.*/Types: deb-src/' \
      "$file" >>"parts/$(basename "$file")"
  done
  local apt=(apt-get -qq -o Dir::Etc::sourcelist=/dev/null -o "Dir::Etc::sourceparts=$PWD/parts"
    -o "Dir::State::lists=$PWD/lists" -o "Dir::Cache=$PWD/cache" -o Acquire::Languages=none)
  quietly "${apt[@]}" update || true # a third party's archive may have no sources
  local complaint
  complaint=$("${apt[@]}" source --only-source --download-only "$@" 2>&1 </dev/null) || true
  for name in "$@"; do
    unpack_source "$name" || {
      echo "$complaint" >&2
      echo "apt cannot get the source of $name. It needs the network, and an archive that has it." >&2
      exit 1
    }
    rm -rf "../$name"
    mv "$name" ..
  done
  rm -rf "$PWD"
)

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
