# shellcheck shell=bash
# Sourced by scripts: moves to the repository's root, and chooses a toolchain for a target.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cd "$root" || exit
target_dir=${CARGO_TARGET_DIR:-$root/target}

fail() {
    echo "error: $*" >&2
    exit 1
}

# require COMMAND DEBIAN_PACKAGE
require() {
    command -v "$1" >/dev/null ||
        fail "$1 is missing: install $2 (on Debian, scripts/install-tools does)"
}

host_target() {
    rustc -vV | sed -n 's/^host: //p'
}

# has_target RUSTC TARGET
has_target() {
    local libraries
    libraries=$("$1" --print target-libdir --target "$2" 2>/dev/null) &&
        compgen -G "$libraries/libcore-*.rlib" >/dev/null
}

# has_sources RUSTC
has_sources() {
    local sysroot
    sysroot=$("$1" --print sysroot 2>/dev/null) && [[ -d $sysroot/lib/rustlib/src/rust/library ]]
}

# cargo_for TARGET SUBCOMMAND [ARGUMENT...]
# Runs the user's own cargo if it has the target, or else Debian's. Failing both, it builds the
# standard library from Debian's sources. Debian's output has a directory to itself, so that the
# two compilers do not rebuild each other's work.
cargo_for() {
    local target=$1 subcommand=$2
    shift 2
    local debian=(env "PATH=/usr/bin:$PATH" "CARGO_TARGET_DIR=$target_dir/debian")
    local standard_crates=std,panic_abort
    [[ $target != *-none-* ]] || standard_crates=core,alloc

    if has_target rustc "$target"; then
        CARGO_TARGET_DIR=$target_dir cargo "$subcommand" --target "$target" "$@"
    elif has_target /usr/bin/rustc "$target"; then
        "${debian[@]}" cargo "$subcommand" --target "$target" "$@"
    elif has_sources /usr/bin/rustc; then
        "${debian[@]}" RUSTC_BOOTSTRAP=1 \
            cargo "$subcommand" "-Zbuild-std=$standard_crates" --target "$target" "$@"
    else
        fail "no toolchain has $target: run 'rustup target add $target' or, on Debian, scripts/install-tools"
    fi
}
