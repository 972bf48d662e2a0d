#!/bin/sh
# Draws the pictures of the docs again: redraw.sh [BINARY]. The page's picture needs Chromium.
set -eu
umbrawave=$(realpath "$(command -v "${1:-umbrawave}")")
cd "$(dirname "$0")"
examples=../../examples

"$umbrawave" plot $examples/demo.toml --link ap-laptop --out gain.svg
"$umbrawave" plot $examples/walk.toml --kind doppler --out doppler.svg
"$umbrawave" plot $examples/walk.toml --kind models --out models.svg
"$umbrawave" plot $examples/walk.toml --kind field --at 1.45 --out field.svg

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
"$umbrawave" run $examples/demo.toml --out "$scratch/replay.html"
chromium --headless --no-sandbox --disable-gpu --disable-background-networking --window-size=1000,720 \
    --user-data-dir="$scratch" --screenshot=replay.png "$scratch/replay.html" 2>/dev/null
