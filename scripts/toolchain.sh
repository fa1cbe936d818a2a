# shellcheck shell=bash
# Sourced by scripts: moves to the repository's root, and chooses a toolchain for a target.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cd "$root" || exit
target_dir=${CARGO_TARGET_DIR:-$root/target}
tools_dir=$root/target/tools
oldest_rust=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)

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

# use_unpacked FOLDER
# Puts the programs that scripts/install-tools has unpacked there first on the path.
use_unpacked() {
    local folder=$tools_dir/$1 libraries
    [[ -d $folder ]] || return 0
    libraries=$(uname -m)-linux-gnu
    export PATH=$folder/usr/bin:$PATH
    export LD_LIBRARY_PATH=$folder/usr/lib/$libraries:$folder/lib/$libraries${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
}

rustup_has_oldest_rust() {
    [[ $(rustup toolchain list 2>/dev/null) =~ (^|$'\n')("$oldest_rust"[.-][^[:space:]]*) ]]
}

# has_targets RUSTC TARGET...
has_targets() {
    local rustc=$1 target libraries
    shift
    for target; do
        libraries=$("$rustc" --print target-libdir --target "$target" 2>/dev/null) || return
        compgen -G "$libraries/libcore-*.rlib" >/dev/null || return
    done
}

# has_sources RUSTC
has_sources() {
    local sysroot
    sysroot=$("$1" --print sysroot 2>/dev/null) && [[ -d $sysroot/lib/rustlib/src/rust/library ]]
}

# cargo_for TARGET[,TARGET...] SUBCOMMAND [ARGUMENT...]
# Runs the user's own cargo if it has the targets, or else Debian's. Failing both, it builds the
# standard library from Debian's sources, which takes one core for each target. Debian's output has
# a directory to itself, so that the two compilers do not rebuild each other's work.
cargo_for() {
    local targets
    IFS=, read -ra targets <<<"$1"
    local command=(cargo "$2" "${targets[@]/#/--target=}")
    shift 2
    local debian=(env "PATH=/usr/bin:$PATH" "CARGO_TARGET_DIR=$target_dir/debian")
    local standard_crates=std,panic_abort
    [[ ${targets[0]} != *-none-* ]] || standard_crates=core,alloc

    if has_targets rustc "${targets[@]}"; then
        CARGO_TARGET_DIR=$target_dir "${command[@]}" "$@"
    elif has_targets /usr/bin/rustc "${targets[@]}"; then
        "${debian[@]}" "${command[@]}" "$@"
    elif has_sources /usr/bin/rustc; then
        # The empty list of features leaves out backtraces and the crates that they need.
        "${debian[@]}" RUSTC_BOOTSTRAP=1 "${command[@]}" \
            "-Zbuild-std=$standard_crates" -Zbuild-std-features= "$@"
    else
        fail "run 'rustup target add ${targets[*]}' or, on Debian, scripts/install-tools"
    fi
}
