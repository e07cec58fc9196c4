# The module farkamf_mod, in a library of its own, as SUNDIALS' modules are.

foreach(module farkode_mod fnvecserial_mod)
  arkamf_require_sundials(${module}
    "the Fortran module ${module}, which ARKAMF_ENABLE_FORTRAN needs"
    -DBUILD_FORTRAN_MODULE_INTERFACE=ON)
endforeach()

# Debian's targets name a folder that does not exist. So we only link with the
# targets, and look for the compiled modules ourselves.
arkamf_link_closure(closure SUNDIALS::farkode_mod)
set(hints "")
foreach(item IN LISTS closure)
  if(TARGET ${item})
    get_target_property(folders ${item} INTERFACE_INCLUDE_DIRECTORIES)
    list(APPEND hints ${folders})
  endif()
endforeach()
list(REVERSE hints)
find_path(ARKAMF_SUNDIALS_MODULE_DIR farkode_mod.mod PATHS ${hints}
          PATH_SUFFIXES sundials/fortran NO_DEFAULT_PATH)
if(NOT ARKAMF_SUNDIALS_MODULE_DIR)
  message(FATAL_ERROR
    "ARKAMF_ENABLE_FORTRAN is on, but SUNDIALS' farkode_mod.mod was not found. "
    "Install it (Debian: libsundials-fortran-dev), or name its folder with "
    "-DARKAMF_SUNDIALS_MODULE_DIR=<folder>.")
endif()

if(ARKAMF_ENABLE_MPI)
  set(mpi_modules fnvecparallel_mod fnvecmpiplusx_mod fnvecmpimanyvector_mod)
endif()
set(dependencies "")
foreach(module farkode_mod fnvecserial_mod fnvecopenmp_mod fsunlinsolklu_mod
        fsunmatrixsparse_mod fcore_mod ${mpi_modules})
  if(TARGET SUNDIALS::${module})
    list(APPEND dependencies $<LINK_ONLY:SUNDIALS::${module}>)
  endif()
endforeach()

set(module_folder "${CMAKE_CURRENT_BINARY_DIR}/modules")
add_library(farkamf_mod farkamf_mod.F90)
add_library(arkamf::farkamf_mod ALIAS farkamf_mod)
set_target_properties(farkamf_mod PROPERTIES
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}
  INSTALL_RPATH "${arkamf_origin};${arkamf_library_rpath}"
  Fortran_MODULE_DIRECTORY "${module_folder}")
target_include_directories(farkamf_mod PUBLIC
  "$<BUILD_INTERFACE:${module_folder}>"
  "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/arkamf/fortran>"
  "${ARKAMF_SUNDIALS_MODULE_DIR}")
target_link_libraries(farkamf_mod PUBLIC arkamf INTERFACE ${dependencies})
target_compile_definitions(farkamf_mod PRIVATE
  ARKAMF_INDEX=c_int${arkamf_sundials_index_bits}_t)
target_compile_options(farkamf_mod PRIVATE $<$<BOOL:${ARKAMF_WERROR}>:-Werror>)

if(ARKAMF_ENABLE_MPI)
  target_sources(farkamf_mod PRIVATE communicator.c)
  target_compile_definitions(farkamf_mod PRIVATE ARKAMF_HAVE_MPI)
endif()

# Newer SUNDIALS keep their types in one module.
set(definitions "")
if(EXISTS "${ARKAMF_SUNDIALS_MODULE_DIR}/fsundials_core_mod.mod")
  set(definitions ARKAMF_HAVE_FSUNDIALS_CORE)
  target_compile_definitions(farkamf_mod PUBLIC ${definitions})
endif()

set(arkamf_module_folder "${module_folder}" PARENT_SCOPE)
set(arkamf_fortran_dependencies ${dependencies} PARENT_SCOPE)
set(arkamf_fortran_definitions ${definitions} PARENT_SCOPE)
