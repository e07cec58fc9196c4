#!/usr/bin/env bash
# user.sh CASE: uses arkamf from a folder outside the checkout, as a user would.
# CMakeLists.txt sets the environment.
set -euo pipefail

: "${ROOT:?}" "${BUILD:?}" "${CMAKE:?}" "${LIBDIR:?}" "${BUILT_WITH:?}"
here=$ROOT/unit_tests/packaging
example=$ROOT/examples/allen_cahn/allen_cahn.c
archive=$BUILD/unit_tests/packaging/archive/arkamf.tar.gz
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
prefix=$work/arkamf
unset SUNDIALS_ROOT SUNDIALS_DIR CMAKE_PREFIX_PATH

fail() {
  echo "FAILED: $*" >&2
  exit 1
}

unpack() { "$CMAKE" -E tar xf "$archive"; }

# project SOURCE...
project() {
  mkdir user
  cp "$here/user/CMakeLists.txt" "$@" user
}

configure() { "$CMAKE" -S user -B b "-DCMAKE_PREFIX_PATH=$prefix" "$@"; }

build() {
  configure -Werror=dev "$@" 2>&1 | tee log
  ! grep -q "CMake Warning" log || fail "CMake warned."
  "$CMAKE" --build b --parallel 2
}

integrates() {
  "$1" | tee output
  grep -q "relative error" output || fail "$1 printed no error."
}

# refuses PATTERN COMMAND...
refuses() {
  ! "${@:2}" >log 2>&1 || fail "'${*:2}' succeeded."
  tr -s ' \n' ' ' <log | grep -qE "$1" || fail "No '$1' in: $(cat log)"
}

# compile "COMPILER AND FLAGS" SOURCE PACKAGE: makes ./program.
compile() {
  local flags
  flags=$(PKG_CONFIG_PATH=$prefix/$LIBDIR/pkgconfig pkg-config --cflags --libs "$3")
  # pkg-config quotes for the shell, as make needs it.
  eval "$1 \"\$2\" -o program $flags"
}

# mock_sundials VERSION PRECISION COMPONENT...: a package with no library.
mock_sundials() {
  local component folder=mock/lib/cmake/sundials
  mkdir -p $folder mock/include/sundials
  printf '#define SUNDIALS_%s\n' "VERSION \"$1\"" "$2_PRECISION 1" "INT32_T 1" \
    >mock/include/sundials/sundials_config.h
  echo "set(PACKAGE_VERSION $1)" >$folder/SUNDIALSConfigVersion.cmake
  for component in nvecserial sunmatrixsparse "${@:3}"; do
    echo "foreach(name SUNDIALS::$component SUNDIALS::${component}_static)
      if(NOT TARGET \${name})
        add_library(\${name} INTERFACE IMPORTED)
        target_include_directories(\${name} INTERFACE \"$work/mock/include\")
      endif()
    endforeach()"
  done >$folder/SUNDIALSConfig.cmake
}

case_archive() {
  "${CMAKE%/*}/cpack" --config "$BUILD/CPackConfig.cmake" -B "${archive%/*}" \
    -C "${CONFIG:-}" -D CPACK_PACKAGE_FILE_NAME=arkamf
}

case_find_package() {
  unpack
  project "$example" "$here/modules.c"
  build -DLANGUAGE=C
  integrates b/allen_cahn
  b/modules
  refuses "without the component Tea" configure -DCOMPONENTS=Tea
}

case_other_sundials() {
  unpack
  project
  mock_sundials 6.5.0 DOUBLE arkode sunlinsolklu
  refuses "was built with SUNDIALS .* but this project found 6.5" \
    configure -DLANGUAGE=C -DSUNDIALS_FIRST=ON "-DSUNDIALS_ROOT=$work/mock"
  # Unless the project asks for it, another SUNDIALS in its path does no harm.
  rm -r b
  configure -DLANGUAGE=C "-DCMAKE_PREFIX_PATH=$work/mock;$prefix"
}

case_cxx() {
  unpack
  project
  cp "$here/modules.c" user/modules.cpp
  build -DLANGUAGE=CXX
  b/modules
}

case_pkg_config() {
  unpack
  compile "$CC $CFLAGS" "$example" arkamf
  integrates ./program
  compile "$CC $CFLAGS" "$here/modules.c" arkamf
  ./program
}

case_fortran() {
  unpack
  project "$ROOT/examples/fortran/heat2d.F90"
  build -DLANGUAGE=Fortran -DCOMPONENTS=Fortran
  integrates b/heat2d
  compile "$FC $FFLAGS" user/heat2d.F90 farkamf_mod
  integrates ./program
}

case_installed_program() {
  unpack
  env -u LD_LIBRARY_PATH "$prefix/bin/arkamf-study" --help
}

# The repository is a copy of the tree, so what is not yet committed is tested.
# The kernels are those of a processor other than x86, which no other test builds.
case_fetch_content() {
  mkdir origin
  cp -R "$ROOT"/{CMakeLists.txt,LICENSE,cmake,examples,include,src,unit_tests} origin
  local git=(env -i "PATH=$PATH" git -C origin -c user.name=test -c user.email=test)
  "${git[@]}" init --quiet
  "${git[@]}" add .
  "${git[@]}" commit --quiet --message release
  "${git[@]}" tag release
  project "$example" "$here/modules.c"
  build -DLANGUAGE=C "-DGIT_URL=file://$work/origin" "-DSUNDIALS_DIR=$BUILT_WITH" \
    -DARKAMF_X86_KERNELS=OFF
  integrates b/allen_cahn
  b/modules
  local extra
  for extra in b/_deps/arkamf-build/{examples,unit_tests} b/CPackConfig.cmake; do
    [[ ! -e $extra ]] || fail "More than the library was configured: $extra"
  done
  ! grep -E '^(BUILD_SHARED_LIBS:|CMAKE_BUILD_TYPE:STRING=.)' b/CMakeCache.txt ||
    fail "A setting of the user's project was changed."
}

case_unfit_sundials() {
  local configure=("$CMAKE" -S "$ROOT" -B b "-DSUNDIALS_ROOT=$work/mock")
  mock_sundials 6.3.0 DOUBLE arkode sunlinsolklu
  refuses "too old, at version 6.3.0. Upgrade" "${configure[@]}"
  mock_sundials 7.2.0 DOUBLE sunlinsolklu
  refuses "lacks ARKODE. Rebuild" "${configure[@]}"
  mock_sundials 7.2.0 DOUBLE arkode
  refuses "lacks KLU. Rebuild" "${configure[@]}"
  mock_sundials 7.2.0 SINGLE arkode sunlinsolklu
  refuses "not in double precision: it is 7.2 \(single" "${configure[@]}"
  mock_sundials 7.2.0 DOUBLE arkode sunlinsolklu
  refuses "cannot build a program that calls KLU" "${configure[@]}"
  refuses "no MPI for C was found" "${configure[@]}" -DARKAMF_ENABLE_MPI=ON \
    -DCMAKE_DISABLE_FIND_PACKAGE_MPI=ON
  refuses "SUNDIALS was not found" "${configure[@]}" -DARKAMF_ENABLE_MPI=OFF \
    -DCMAKE_DISABLE_FIND_PACKAGE_SUNDIALS=ON
}

"case_$1"
