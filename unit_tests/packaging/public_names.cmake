# For test scripts: the names that the public headers declare.

# The text of C files, less comments and what CMake's lists would trip on.
function(read_code result)
  set(code "")
  foreach(file IN LISTS ARGN)
    file(READ "${file}" text)
    string(APPEND code "${text}")
  endforeach()
  string(REGEX REPLACE "/\\*([^*]|\\*+[^*/])*\\*+/" " " code "${code}")
  string(REGEX REPLACE "[][;]" " " code "${code}")
  set(${result} "${code}" PARENT_SCOPE)
endfunction()

# public_functions(RESULT HEADER...). It goes by their shape and not by
# ARKAMF_EXPORT, so that a function which lacks that is noticed.
function(public_functions result)
  read_code(code ${ARGN})
  string(REGEX REPLACE "\n#[^\n]*" "\n" code "${code}")
  string(REGEX MATCHALL "[A-Za-z][A-Za-z0-9_]*\\([^*(]" names "${code}")
  list(TRANSFORM names REPLACE "\\(.$" "")
  if(NOT names)
    message(FATAL_ERROR "No function was found in '${ARGN}'.")
  endif()
  list(REMOVE_DUPLICATES names)
  set(${result} ${names} PARENT_SCOPE)
endfunction()

# public_constants(RESULT HEADER...) lists the integer ones as "NAME = VALUE".
function(public_constants result)
  read_code(code ${ARGN})
  string(REGEX MATCHALL "#define ARKAMF_[A-Z0-9_]+ \\(?-?[0-9]+" constants
         "${code}")
  list(TRANSFORM constants REPLACE "#define (.*) \\(?" "\\1 = ")
  string(REGEX MATCHALL "enum[^{(]*{[^}]*}" enumerations "${code}")
  foreach(enumeration IN LISTS enumerations)
    string(REGEX MATCHALL "ARKAMF_[A-Z0-9_]+( = -?[0-9]+)?" items
           "${enumeration}")
    set(value 0)
    foreach(item IN LISTS items)
      if(item MATCHES "(.*) = (.*)")
        set(item ${CMAKE_MATCH_1})
        set(value ${CMAKE_MATCH_2})
      endif()
      list(APPEND constants "${item} = ${value}")
      math(EXPR value "${value} + 1")
    endforeach()
  endforeach()
  set(${result} ${constants} PARENT_SCOPE)
endfunction()

# require_words(COMPLAINT FILES file... WORDS word...) fails with the words that
# stand in none of the files.
function(require_words complaint)
  cmake_parse_arguments(PARSE_ARGV 1 all "" "" "FILES;WORDS")
  set(missing ${all_WORDS})
  foreach(file IN LISTS all_FILES)
    file(READ "${file}" text)
    foreach(word IN LISTS missing)
      if(" ${text} " MATCHES "[^A-Za-z0-9_]${word}[^A-Za-z0-9_]")
        list(REMOVE_ITEM missing "${word}")
      endif()
    endforeach()
  endforeach()
  if(missing)
    list(JOIN missing "\n  " missing)
    message(SEND_ERROR "${complaint}:\n  ${missing}")
  endif()
endfunction()
