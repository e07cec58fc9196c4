if(ARKAMF_ENABLE_MPI AND TARGET bench_hypre)
  add_executable(mpi_media boomer.c main.c slab.c ../benchmarks/media/medium.c
                 ../benchmarks/media/stencil.c)
  target_include_directories(mpi_media PRIVATE ../benchmarks ../benchmarks/media)
  target_link_libraries(mpi_media PRIVATE bench_common bench_hypre)
  add_dependencies(benchmarks mpi_media)
endif()
