# shellcheck shell=bash disable=SC2154
# What tools/build-windows and tools/test-windows share. Source it after tools/common.sh.

work=$root/build-windows

# shellcheck disable=SC2034
windows_packages=(g++-mingw-w64-x86-64-posix cmake ninja-build make patch pkg-config dpkg-dev
  lv2-dev "${plugin_packages[@]}" wine wine64) # the build runs a program that describes the LV2

# Wine gets a prefix of our own, and adds nothing to the user's menus.
export WINEPREFIX=$work/wine WINEDEBUG=-all WINEDLLOVERRIDES=mscoree,mshtml,winemenubuilder.exe=
export LC_ALL=C.UTF-8 # or it cannot name files in other scripts
unset DISPLAY WAYLAND_DISPLAY

# Unless its server stays, wine takes seconds to start each program. Its services would hold on to
# the output of whichever program started them.
start_wine() {
  mkdir -p "$WINEPREFIX"
  wineserver --persistent 2>/dev/null || return 0 # the script that called us has started it
  trap 'wineserver --kill' EXIT
  wine cmd /c exit >"$work/wine.log" 2>&1 </dev/null || {
    cat "$work/wine.log" >&2
    return 1
  }
}
