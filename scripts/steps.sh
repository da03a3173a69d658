# Shell functions for .ci/run and scripts/check-slow, which source this file in the repository's root.

began=$(date +%s)
scratch=$(mktemp -d)
trap 'wait; rm -rf "$scratch"' EXIT
# Without bytecode, each of the many Python processes would compile its libraries anew.
unset PYTHONDONTWRITEBYTECODE

# Run a command under a heading.
step() {
    printf '\n== [%s s] %s\n' "$(($(date +%s) - began))" "$*"
    "$@"
}

# A step that may lack its tools, which it says with status 77.
optional() {
    step "$@" && return
    status=$?
    [ "$status" = 77 ] || exit "$status"
    echo "$*" >> "$scratch/skipped"
}

# Start a command in the background. `await` prints its output, and fails if it has failed.
beside() {
    "$@" > "$scratch/beside" 2>&1 &
    job=$!
}

await() {
    wait "$job" && status=0 || status=$?
    cat "$scratch/beside"
    return "$status"
}

# Activate .venv, with all that the `dev` extra names. The package itself is not built.
install_tools() {
    [ -x .venv/bin/pip ] || "${PYTHON:-python3}" -m venv .venv
    export VIRTUAL_ENV="$PWD/.venv" PATH="$PWD/.venv/bin:$PATH"
    python -m pip install --quiet --disable-pip-version-check "uv>=0.8"
    uv pip install --quiet --requirement pyproject.toml --extra dev
}

conclude() {
    if [ -f "$scratch/skipped" ]; then
        step echo "No check failed, but these steps lacked their tools:"
        cat "$scratch/skipped"
    else
        step echo "All checks passed."
    fi
}
