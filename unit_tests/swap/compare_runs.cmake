# Runs the programs STOCK and SWAPPED with ARGUMENTS. What they print, and the
# FILES that they write, must agree within 10 RTOL, and the swapped solver must
# have taken the ROUTE, in MOST_SWEEPS a solve if that is given.

separate_arguments(ARGUMENTS)
separate_arguments(FILES)
foreach(program "${STOCK}" "${SWAPPED}")
  file(REMOVE_RECURSE "${program}.run")
  file(MAKE_DIRECTORY "${program}.run")
  execute_process(COMMAND "${program}" ${ARGUMENTS} WORKING_DIRECTORY "${program}.run"
    OUTPUT_VARIABLE printed ERROR_VARIABLE complaints RESULT_VARIABLE status)
  # IDA's examples print its counters and its step after each result.
  string(REGEX REPLACE "(e[-+][0-9]+)( +[0-9]+)+ +[0-9.]+e[-+][0-9]+ *\n" "\\1\n"
         printed "${printed}")
  file(WRITE "${program}.run/printed.txt" "${printed}")
  if(NOT status EQUAL 0 OR NOT complaints STREQUAL "")
    message(FATAL_ERROR "${program} returned ${status}: ${complaints}")
  endif()
  if(printed MATCHES "(LS fails +|of linear solver convergence failures )= [1-9]")
    message(FATAL_ERROR "${program} left solves unconverged:\n${printed}")
  endif()
endforeach()
if(NOT printed MATCHES "Route: ${ROUTE}\n")
  message(FATAL_ERROR "The route should be '${ROUTE}':\n${printed}")
endif()

string(REGEX MATCH "Sweeps a solve: ([0-9.]+)" sweeps "${printed}")
message(STATUS "${sweeps}")
if(MOST_SWEEPS AND NOT CMAKE_MATCH_1 LESS_EQUAL MOST_SWEEPS)
  message(FATAL_ERROR "A solve should take at most ${MOST_SWEEPS} sweeps.")
endif()

foreach(file printed.txt ${FILES})
  execute_process(COMMAND "${COMPARE}" "${STOCK}.run/${file}" "${SWAPPED}.run/${file}"
                  ${RTOL} RESULT_VARIABLE status)
  if(NOT status EQUAL 0)
    message(FATAL_ERROR "The two programs disagree in ${file}.")
  endif()
endforeach()
