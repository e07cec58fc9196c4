# The programs of docs/tutorial.md.
foreach(step klu amf study production)
  add_executable(tutorial_${step} ${step}.c model.c)
  target_link_libraries(tutorial_${step} PRIVATE arkamf::arkamf)
endforeach()
