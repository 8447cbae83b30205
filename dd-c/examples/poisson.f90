! -u'' = 1 with a step of 1, whose solution is i (n + 1 - i) / 2.
!   gfortran $(pkg-config --variable=fortran_module ddsolve) poisson.f90 $(pkg-config --libs ddsolve)
program poisson
  use dd_solve
  implicit none
  integer, parameter :: n = 1000
  integer :: offsets(n + 1), columns(3*n), row, column, entries
  double precision :: values(3*n), b(n), x(n)
  type(dd_solver) :: solver

  entries = 0
  offsets(1) = 1
  do row = 1, n
    do column = max(row - 1, 1), min(row + 1, n)
      entries = entries + 1
      columns(entries) = column
      values(entries) = merge(2, -1, column == row)
    end do
    offsets(row + 1) = entries + 1
  end do
  b = 1

  call solver%option("parts", "8")
  call solver%matrix(offsets, columns, values)
  call solver%solve(b, x)
  print "(a, f0.3, a, i0, a)", "u(1) = ", x(1), " after ", nint(solver%number("iterations")), " iterations"
  call solver%destroy()
end program
