# Shared by the scripts: get the compilers, make .venv, and install what has changed.
# Source it with $root set to the checkout. All messages go to stderr.

venv=$root/.venv
python=${PYTHON:-python3}

have() { command -v "$1" >/dev/null 2>&1; }

toolchain_is_complete() {
    have "${CC:-cc}" && have "${FC:-gfortran}" && have "$python" && "$python" -c '
import ensurepip, os, sysconfig
raise SystemExit(not os.path.exists(os.path.join(sysconfig.get_path("include"), "Python.h")))' 2>/dev/null
}

get_toolchain() {
    toolchain_is_complete && return
    local debian="gcc gfortran python3 python3-dev python3-venv" fedora="gcc gcc-gfortran python3 python3-devel"
    local as_root=(sudo -n) advice
    [ "$(id -u)" = 0 ] && as_root=(env)
    if [ -n "${CONDA_PREFIX:-}" ]; then
        advice="conda install -c conda-forge c-compiler fortran-compiler"
    elif [ "$(uname -s)" = Darwin ]; then
        advice="brew install gcc python"
    elif have apt-get; then
        advice="sudo apt-get update && sudo apt-get install $debian"
        echo "seiswrap: installing $debian" >&2
        "${as_root[@]}" sh -c "apt-get update -qq; DEBIAN_FRONTEND=noninteractive apt-get install -qq -y $debian" \
            >/dev/null 2>&1 || true
    elif have dnf; then
        advice="sudo dnf install $fedora"
        echo "seiswrap: installing $fedora" >&2
        "${as_root[@]}" sh -c "dnf install -q -y $fedora" >/dev/null 2>&1 || true
    else
        advice="your package manager, for gcc, gfortran and Python with its headers"
    fi
    toolchain_is_complete && return
    echo "seiswrap: a compiler or Python's headers are missing. Install them with: $advice" >&2
    exit 1
}

pip_install() { "$venv/bin/python" -m pip install --quiet --disable-pip-version-check "$@" >&2; }

# need_packages GROUP: the build, run-time and cluster requirements (base), or an extra of pyproject.toml.
need_packages() {
    local stamp=$venv/.packages-$1
    [ "$stamp" -nt "$root/pyproject.toml" ] && "$venv/bin/python" -S -c '' 2>/dev/null && return
    get_toolchain
    if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
        echo "seiswrap: $python is older than 3.11. Name a newer one: PYTHON=python3.11 $0" >&2
        exit 1
    fi
    "$venv/bin/python" -m pip --version >/dev/null 2>&1 || "$python" -m venv --clear "$venv"
    echo "seiswrap: installing the $1 requirements in .venv" >&2
    "$venv/bin/python" - "$root/pyproject.toml" "$1" >"$venv/requirements.txt" <<'PY'
import sys, tomllib
with open(sys.argv[1], "rb") as file:
    table = tomllib.load(file)
groups = table["project"]["optional-dependencies"]
groups["base"] = [*table["build-system"]["requires"], "ninja", *table["project"]["dependencies"], *groups["cluster"]]
print("\n".join(groups[sys.argv[2]]))
PY
    pip_install -r "$venv/requirements.txt"
    touch "$stamp"
}

# An ordinary install, not an editable one: that would check the build at every start of a command.
need_build() {
    need_packages base
    local stamp=$venv/.built strict=false
    if [ -e "$stamp" ] && [ -z "$(cd "$root" && find meson.build meson.options pyproject.toml csrc fortran legacy_io pywrap \
        -newer "$stamp" -print -quit)" ]; then
        return
    fi
    get_toolchain
    echo "seiswrap: building" >&2
    [ "${CI:-}" = true ] && strict=true
    touch "$stamp.new"
    PATH=$venv/bin:$PATH pip_install --no-build-isolation --no-deps --force-reinstall \
        --config-settings=build-dir="$root/build" --config-settings=setup-args=-Dwerror=$strict "$root"
    mv "$stamp.new" "$stamp"
}

# There is a process on every core, so BLAS threads would only spin.
run_pytest() {
    OPENBLAS_NUM_THREADS=${OPENBLAS_NUM_THREADS:-1} \
        "$venv/bin/pytest" --numprocesses auto --dist loadfile --no-loadscope-reorder "$@"
}
