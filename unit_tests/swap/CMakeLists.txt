add_library(test_program STATIC program.c)
target_link_libraries(test_program PUBLIC test_schemes)

if(TARGET SUNDIALS::cvode)
  arkamf_add_test(swap_integrators)
  target_link_libraries(test_swap_integrators PRIVATE test_program SUNDIALS::cvode)
  # Only the old names of MRIStep's functions exist in every version.
  target_compile_options(test_swap_integrators PRIVATE -Wno-deprecated-declarations)
  # Threads that spin are slow on a busy machine.
  set_tests_properties(swap_integrators PROPERTIES ENVIRONMENT OMP_WAIT_POLICY=passive)
else()
  arkamf_skip_test(swap_integrators "SUNDIALS lacks CVODE")
endif()

if(TARGET SUNDIALS::nvecpthreads)
  arkamf_add_test(swap_pthreads)
  target_link_libraries(test_swap_pthreads PRIVATE test_program SUNDIALS::nvecpthreads)
else()
  arkamf_skip_test(swap_pthreads "SUNDIALS lacks the Pthreads vector")
endif()

# The remaining tests compile the sources that Debian installs with SUNDIALS,
# which suit that version alone. The swaps are made here, in the build folder.
string(REGEX REPLACE "/lib(64)?/.*$" "" prefix "${SUNDIALS_DIR}")
set(stock "${prefix}/share/doc/libsundials-dev/examples")
if(NOT EXISTS "${stock}/arkode/CXX_serial/ark_heat2D.cpp" OR NOT CMAKE_CXX_COMPILER)
  foreach(name heat2D heat1D brusselator1D brusselator1D_klu sunlinsol_grids
          idaHeat2D_bnd idaHeat2D_klu kinLaplace_bnd kinLaplace_picard_bnd)
    arkamf_skip_test(swap_${name} "needs C++, and Debian's SUNDIALS with its examples")
  endforeach()
  return()
endif()

# Builds a program from a stock source, where each regular expression that
# follows is replaced by the text after it.
function(add_edited_program name source)
  file(READ "${stock}/${source}" text)
  get_filename_component(folder "${stock}/${source}" DIRECTORY)
  get_filename_component(extension "${source}" EXT)
  foreach(at RANGE 2 ${ARGC} 2)
    if(at LESS ARGC)
      math(EXPR next "${at} + 1")
      if(NOT text MATCHES "${ARGV${at}}")
        message(FATAL_ERROR "${source} has no '${ARGV${at}}' to replace.")
      endif()
      string(REGEX REPLACE "${ARGV${at}}" "${ARGV${next}}" text "${text}")
    endif()
  endforeach()
  set(edited "${CMAKE_CURRENT_BINARY_DIR}/${name}${extension}")
  file(WRITE "${edited}.new" "${text}")
  configure_file("${edited}.new" "${edited}" COPYONLY)
  add_executable(${name} "${edited}")
  target_include_directories(${name} PRIVATE "${folder}")
  target_compile_options(${name} PRIVATE -w)
  target_link_libraries(${name} PRIVATE arkamf)
  set_target_properties(${name} PROPERTIES C_EXTENSIONS ON EXPORT_COMPILE_COMMANDS OFF)
endfunction()

set(first_header "#include [<\"]arkode/arkode_arkstep.h[>\"]")
set(with_arkamf "#include <arkamf/arkamf.h>\n\\0")
set(attach "ARKStepSetLinearSolver\\(arkode_mem, LS, NULL\\)")
set(attach_amf "ARKAMFSetLinearSolver(arkode_mem, LS, A)")

# Five lines: the header, the matrix, the solver, attaching, and the matrix's end.
add_edited_program(heat2D_swapped arkode/CXX_serial/ark_heat2D.cpp
  "${first_header}" "${with_arkamf}"
  "  int prectype =" "  SUNMatrix A = SUNMatrix_AMFFromRhs(u, f, ctx);\n\\0"
  "SUNLinSol_PCG\\([^)]*\\)" "SUNLinSol_AMF(u, A, ctx)"
  "${attach}" "${attach_amf}"
  "  SUNLinSolFree" "  SUNMatDestroy(A);\n\\0")
add_edited_program(heat1D_swapped arkode/C_serial/ark_heat1D.c
  "${first_header}" "${with_arkamf}"
  "  LS = SUNLinSol_PCG[^;]*"
  "  SUNMatrix A = SUNMatrix_AMFFromRhs(y, f, ctx);\n  LS = SUNLinSol_AMF(y, A, ctx)"
  "${attach}" "${attach_amf}"
  "  SUNLinSolFree" "  SUNMatDestroy(A);\n\\0")
# Two lines: the header and one word.
add_edited_program(brusselator1D_swapped arkode/C_serial/ark_brusselator1D.c
  "${first_header}" "${with_arkamf}" "= SUNLinSol_Band" "= SUNLinSol_AMF")
add_edited_program(brusselator1D_klu_swapped arkode/C_serial/ark_brusselator1D_klu.c
  "${first_header}" "${with_arkamf}" "= SUNLinSol_KLU" "= SUNLinSol_AMF")

add_executable(compare_numbers compare_numbers.c)
target_link_libraries(compare_numbers PRIVATE m)
add_library(report_route STATIC report_route.c)
target_link_libraries(report_route PRIVATE arkamf)

# A last argument is the most sweeps that a solve may take on average.
function(add_swap_test name source route rtol files arguments)
  add_edited_program(${name}_stock ${source})
  target_compile_definitions(${name}_swapped PRIVATE SUNLinSolFree=report_and_free)
  target_link_libraries(${name}_swapped PRIVATE report_route)
  add_test(NAME swap_${name} COMMAND "${CMAKE_COMMAND}"
    -DSTOCK=$<TARGET_FILE:${name}_stock> -DSWAPPED=$<TARGET_FILE:${name}_swapped>
    -DMOST_SWEEPS=${ARGN}
    -DCOMPARE=$<TARGET_FILE:compare_numbers> -DROUTE=${route} -DRTOL=${rtol}
    "-DFILES=${files}" "-DARGUMENTS=${arguments}"
    -P "${CMAKE_CURRENT_SOURCE_DIR}/compare_runs.cmake")
endfunction()

add_swap_test(heat2D arkode/CXX_serial/ark_heat2D.cpp sweeps 1e-5
              heat2d_solution.txt "--liniters 500 --output 2")
add_swap_test(heat1D arkode/C_serial/ark_heat1D.c exact 1e-6 heat1D.txt "")
foreach(name brusselator1D brusselator1D_klu)
  add_swap_test(${name} arkode/C_serial/ark_${name}.c exact 1e-6
                "bruss_u.txt bruss_v.txt bruss_w.txt" "")
endforeach()

# The same two lines under IDA and KINSOL.
function(add_package_test package name rtol sweeps)
  if(NOT TARGET SUNDIALS::${package})
    arkamf_skip_test(swap_${name} "SUNDIALS lacks ${package}")
    return()
  endif()
  add_edited_program(${name}_swapped ${package}/serial/${name}.c
    "#include <${package}/${package}.h>" "${with_arkamf}"
    "= SUNLinSol_(Band|KLU)" "= SUNLinSol_AMF")
  add_swap_test(${name} ${package}/serial/${name}.c sweeps ${rtol} "" "" ${sweeps})
  foreach(program ${name}_stock ${name}_swapped)
    target_link_libraries(${program} PRIVATE SUNDIALS::${package})
  endforeach()
endfunction()
add_package_test(ida idaHeat2D_bnd 1e-3 3.5)
add_package_test(ida idaHeat2D_klu 1e-8 2.5)
add_package_test(kinsol kinLaplace_bnd 1e-8 22)
add_package_test(kinsol kinLaplace_picard_bnd 1e-8 23)

# SUNDIALS' conformance suite for linear solvers, under its own drivers and ours.
add_library(sunlinsol_suite OBJECT "${stock}/sunlinsol/band/test_sunlinsol.c")
target_compile_options(sunlinsol_suite PRIVATE -w)
target_link_libraries(sunlinsol_suite PUBLIC arkamf_sundials)
set_target_properties(sunlinsol_suite PROPERTIES C_EXTENSIONS ON EXPORT_COMPILE_COMMANDS OFF)

foreach(kind Band Dense KLU)
  string(TOLOWER ${kind} folder)
  add_edited_program(sunlinsol_${folder} sunlinsol/${folder}/test_sunlinsol_${folder}.c
    "#include \"test_sunlinsol.h\"" "${with_arkamf}"
    "= SUNLinSol_${kind}\\(" "= SUNLinSol_AMF("
    "SUNLINEARSOLVER_(BAND|DENSE|KLU)" "SUNLINEARSOLVER_CUSTOM"
    # The driver for KLU goes on to test that solver's own functions.
    "(/\\* Test 'Get' routines.*)?/\\* Print result \\*/" "")
  target_link_libraries(sunlinsol_${folder} PRIVATE sunlinsol_suite)
endforeach()
add_test(NAME swap_sunlinsol_band_10 COMMAND sunlinsol_band 10 2 3 0)
add_test(NAME swap_sunlinsol_band_300 COMMAND sunlinsol_band 300 7 4 0)
add_test(NAME swap_sunlinsol_band_1000 COMMAND sunlinsol_band 1000 8 8 0)
add_test(NAME swap_sunlinsol_band_wide COMMAND sunlinsol_band 2000 3 100 0)
add_test(NAME swap_sunlinsol_dense_10 COMMAND sunlinsol_dense 10 0)
add_test(NAME swap_sunlinsol_dense_100 COMMAND sunlinsol_dense 100 0)
add_test(NAME swap_sunlinsol_csc COMMAND sunlinsol_klu 300 0 0)
add_test(NAME swap_sunlinsol_csr COMMAND sunlinsol_klu 1000 1 0)

# The suite on grids.
arkamf_add_test(swap_sunlinsol_grids)
target_include_directories(test_swap_sunlinsol_grids SYSTEM PRIVATE "${stock}/sunlinsol/band")
target_link_libraries(test_swap_sunlinsol_grids PRIVATE test_schemes sunlinsol_suite)
