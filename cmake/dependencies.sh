# shellcheck shell=bash
# The half of the dev script that finds SUNDIALS and tools, or gets them.
# The caller sets root (the checkout) and defines say and fail.

deps=${root:?}/.deps
newest_sundials=7.9
PATH=$PATH:$deps/tools/bin

has() { command -v "$1" >/dev/null; }

conda_client() {
  local client
  for client in micromamba mamba conda "${MAMBA_EXE:-}" "${CONDA_EXE:-}"; do
    command -v "$client" && return
  done
}

# conda_install FOLDER PACKAGE...
conda_install() {
  local folder=$1 verb=create
  shift
  say "Installing $* from conda-forge into $folder"
  [[ -d $folder/conda-meta ]] && verb=install
  "$(conda_client)" "$verb" --yes --quiet --prefix "$folder" \
    --override-channels --channel conda-forge "$@" >&2
}

# Whether apt can run without a question that nobody is there to answer.
can_apt() {
  has apt-get || return
  ((EUID == 0)) || { has sudo && { [[ -t 0 ]] || sudo -n true 2>/dev/null; }; }
}

apt_install() {
  can_apt || fail "Missing: $*. Install that, on Debian with
  sudo apt-get install $*
and run this again. With conda, mamba or micromamba, 'demo' and 'test' need no root."
  say "Installing $* from Debian with apt-get"
  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
  ((EUID == 0)) || apt=(sudo "${apt[@]}")
  "${apt[@]}" update >&2 || say "Going on with the old lists of packages."
  "${apt[@]}" install --yes --no-install-recommends "$@" >&2 ||
    fail "apt-get could not install $*."
}

# links COMPILER SOURCE FLAG...
links() {
  local program status=0
  program=$(mktemp)
  "$1" -x c - -o "$program" "${@:3}" <<<"$2" 2>/dev/null || status=1
  rm -f "$program"
  return $status
}

is_present() {
  local compiler main='int main(void) { return 0; }'
  case $1 in
  cc) compiler=${CC:-cc} && has "${compiler%% *}" ;;
  c++) compiler=${CXX:-c++} && has "${compiler%% *}" ;;
  make) has ninja || has make ;;
  cmocka)
    [[ -e $deps/tools/include/cmocka.h ]] || pkg-config --exists cmocka ||
      links "${CC:-cc}" "$main" -lcmocka
    ;;
  libomp) links clang "$main" -fopenmp ;;
  libclang-rt) links clang "$main" -fsanitize=address ;;
  *) has "$1" ;;
  esac 2>/dev/null
}

# The package that has a tool: on Debian, and on conda-forge.
packages_of() {
  case $1 in
  cc) echo build-essential c-compiler ;;
  c++) echo g++ cxx-compiler ;;
  cmocka) echo libcmocka-dev cmocka ;;
  gnuplot) echo gnuplot-nox gnuplot ;;
  libomp) echo libomp-dev llvm-openmp ;;
  libclang-rt) echo libclang-rt-dev compiler-rt ;;
  clang-tidy) echo clang-tidy clang-tools ;;
  *) echo "$1 $1" ;;
  esac
}

# need TOOL...: gets those that are missing, from Debian where we may, since
# they must suit the system's compiler, and else from conda-forge.
need() {
  local tool names debian=() conda=()
  for tool; do
    is_present "$tool" && continue
    names=$(packages_of "$tool")
    debian+=("${names% *}")
    conda+=("${names#* }")
  done
  ((${#debian[@]})) || return 0
  if conda_client >/dev/null && { ((EUID != 0)) || ! can_apt; }; then
    conda_install "$deps/tools" "${conda[@]}" && return
  fi
  apt_install "${debian[@]}"
}

# probe [PREFIX]: whether there is a SUNDIALS that we can use, under PREFIX or
# wherever CMake looks. Sets sundials_dir, _version, _mpi and _fortran.
# shellcheck disable=SC2034
probe() {
  local folder status=0 only=(--no-warn-unused-cli)
  if (($#)); then
    local config
    config=$(find "$1"/lib*/ "$1/share" -maxdepth 4 -name SUNDIALSConfig.cmake \
      2>/dev/null | head -n 1) || true
    probe_log="There is no SUNDIALSConfig.cmake under $1."
    [[ $config ]] || return
    only=("-DSUNDIALS_DIR=${config%/*}")
  fi
  folder=$(mktemp -d)
  probe_log=$(cmake -S "$root/cmake/probe" -B "$folder" -G "$(generator)" \
    "${only[@]}" 2>&1 >/dev/null) && {
    read -r sundials_dir
    read -r sundials_version
    read -r sundials_mpi
    read -r sundials_fortran
  } <"$folder/found" || status=1
  rm -rf "$folder"
  return $status
}

generator() {
  if has ninja; then echo Ninja; else echo "Unix Makefiles"; fi
}

use_prefix() {
  probe "$1" || fail "The SUNDIALS under $1 cannot be used.
$probe_log"
}

use_debian() {
  probe /usr && return
  apt_install libsundials-dev libsuitesparse-dev
  use_prefix /usr
}

# use_conda VERSION: fails softly, so that the caller may try Debian.
use_conda() {
  local folder=$deps/sundials-$1
  probe "$folder" && return
  conda_client >/dev/null || return
  rm -rf "$folder"
  conda_install "$folder" "sundials=$1" || return
  use_prefix "$folder"
}

is_tested_version() {
  [[ $sundials_version == 6.* || $sundials_version == 7.[0-9].* ]]
}

# use_sundials [PREFIX | VERSION | debian]
use_sundials() {
  need cc make cmake
  if [[ $1 == debian ]]; then
    use_debian
  elif [[ $1 =~ ^[0-9][0-9.]*$ ]]; then
    { probe && [[ $sundials_version. == "$1".* ]]; } || use_conda "$1" ||
      fail "SUNDIALS $1 could not be had from conda-forge. That needs conda,
mamba or micromamba. If it is installed, set SUNDIALS_ROOT to its prefix."
  elif [[ $1 ]]; then
    [[ -d $1 ]] || fail "$1 is not a folder, a version or 'debian'."
    use_prefix "$(cd "$1" && pwd)"
  elif ! { probe && is_tested_version; }; then
    say "No SUNDIALS 6.4 to $newest_sundials with ARKODE and KLU is installed."
    use_conda "$newest_sundials" || use_debian
  fi
  say "Using SUNDIALS $sundials_version in $sundials_dir"
}
