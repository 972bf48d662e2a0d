#!/usr/bin/env bash
# Installs the last commit in each of the four ways, and runs the main job outside the checkout.
#
#     scripts/check-install.sh [release|dev]
#
# It needs git, cargo, and a python3 with venv. All builds share one target directory, so the
# dependencies are built once for the binary and once for the Python module.
set -euo pipefail

profile=${1:-release}
repo=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$repo/target}
export MATURIN_PEP517_ARGS="--profile $profile"
# The crate itself is built four times. `dev` makes that quick, and reuses the tests' dependencies.
export CARGO_PROFILE_DEV_OPT_LEVEL=0 CARGO_INCREMENTAL=0

git init -q -b main "$work/source"
git -C "$work/source" pull -q "$repo" HEAD
url=file://$work/source

# Runs a scene of `init` with the command in $2, and compares the gains with the first way's.
main_job() {
    mkdir "$work/$1" && cd "$work/$1"
    "$2" init scene.toml >/dev/null
    "$2" run scene.toml --out gains.npy --out gains.csv --out replay.html
    awk -F, 'NR > 1 && $NF < -10 { fade = 1 } END { exit !fade }' gains.csv
    test -s replay.html
    cmp gains.npy "$work/crate/gains.npy"
    echo "ok: $1, after $SECONDS s"
}

# Installs $2 in a new environment, and checks the package beside its command.
python_job() {
    python3 -m venv --clear "$work/venv"
    "$work/venv/bin/pip" install -q --disable-pip-version-check "$2"
    main_job "$1" "$work/venv/bin/umbrawave"
    "$work/venv/bin/python" - <<'PYTHON'
import pathlib, numpy, umbrawave
assert numpy.array_equal(umbrawave.run("scene.toml").gains, numpy.load("gains.npy"))
assert all((pathlib.Path(umbrawave.__file__).parent / name).exists() for name in ["py.typed", "_native.pyi"])
PYTHON
}

# A build of the binary that looked for Python would fail on this.
cargo_install() {
    PYO3_PYTHON=/nonexistent cargo install -q --locked --profile "$profile" "$@"
}

cd "$work/source"
cargo package -q --locked --no-verify --target-dir "$work/packaging"
tar -xzf "$work"/packaging/package/umbrawave-*.crate -C "$work"
cargo_install --path "$work"/umbrawave-*/ --root "$work/from-crate"
main_job crate "$work/from-crate/bin/umbrawave"

cargo_install --git "$url" --root "$work/from-git"
main_job cargo-git "$work/from-git/bin/umbrawave"

python3 -m venv "$work/venv"
"$work/venv/bin/pip" wheel -q --disable-pip-version-check --no-deps -w "$work/wheels" "$work/source"
python_job wheel "$work"/wheels/umbrawave-*.whl

python_job pip-git "git+$url"
echo "4 passed, 0 failed"
