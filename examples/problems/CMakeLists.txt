# The model problems, shared by the study program, the demos and the benchmarks.
add_library(arkamf_problems STATIC problems.c kinds.c diffusion.c solvers.c
            ranks.c)
target_include_directories(arkamf_problems PUBLIC . ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(arkamf_problems PUBLIC arkamf)
if(arkamf_threads)
  target_link_libraries(arkamf_problems PRIVATE OpenMP::OpenMP_C)
endif()
