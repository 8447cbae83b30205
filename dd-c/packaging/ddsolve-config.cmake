# Gives the target ddsolve::ddsolve, and the Fortran module's source in ddsolve_FORTRAN_MODULE.
get_filename_component(_ddsolve_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)
set(ddsolve_FORTRAN_MODULE "${_ddsolve_prefix}/include/dd_solve.f90")
if(NOT TARGET ddsolve::ddsolve)
  add_library(ddsolve::ddsolve SHARED IMPORTED)
  set_target_properties(ddsolve::ddsolve PROPERTIES
    IMPORTED_LOCATION "${_ddsolve_prefix}/lib/@LIBRARY@"
    INTERFACE_INCLUDE_DIRECTORIES "${_ddsolve_prefix}/include")
endif()
