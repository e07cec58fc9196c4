# Whole models, each with its usual solver and with ours: see docs/gallery.md.
add_library(gallery_common STATIC ../benchmarks/harness.c common/gallery.c
            common/krylov.c common/mask.c common/peers.c common/picture.c
            common/png.c common/rock.c common/sparse.c)
target_include_directories(gallery_common PUBLIC common ../benchmarks
                           ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(gallery_common PUBLIC arkamf::arkamf)
if(TARGET bench_hypre)
  target_sources(gallery_common PRIVATE common/boomer.c)
  target_link_libraries(gallery_common PRIVATE bench_hypre)
endif()

foreach(model ventricle heston bracket cahn_hilliard reservoir)
  add_executable(gallery_${model} ${model}.c)
  target_link_libraries(gallery_${model} PRIVATE gallery_common)
  if(TARGET benchmarks)
    add_dependencies(benchmarks gallery_${model})
  endif()
endforeach()
