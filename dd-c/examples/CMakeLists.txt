cmake_minimum_required(VERSION 3.16)
project(examples C Fortran)
find_package(ddsolve REQUIRED)

add_executable(poisson_c poisson.c)
target_link_libraries(poisson_c ddsolve::ddsolve)

add_executable(poisson_fortran ${ddsolve_FORTRAN_MODULE} poisson.f90)
target_link_libraries(poisson_fortran ddsolve::ddsolve)
