! Complex values, wide indices, new values and faults, on a system whose solution is known.
program interface
  use, intrinsic :: iso_fortran_env, only: int64, real64
  use dd_solve
  implicit none
  integer(int64), parameter :: offsets(3) = [1, 3, 4], columns(3) = [2, 1, 2]
  complex(real64), parameter :: values(3) = [(1, 0), (0, 2), (4, 0)], b(2) = [(2, 2), (8, 0)]
  complex(real64) :: x(2)
  real(real64) :: real_x(2)
  type(dd_solver) :: solver
  integer :: status

  call solver%option("method", "gauss", status)
  if (status /= DD_BAD_INPUT .or. index(dd_last_error(), "oras") == 0) error stop "an unknown method was taken"
  call solver%option("near_null_space", reshape([1d0, 1d0], [2, 1]))
  call solver%matrix(offsets, columns(:2), values, status)
  if (status /= DD_BAD_INPUT) error stop "too few columns were taken"
  call solver%matrix(offsets, columns, values)
  call solver%solve(b, x)
  if (any(abs(x - [1, 2]) > 1d-6)) error stop "the solution is wrong"
  call solver%matrix(offsets, columns, 2*values)
  call solver%solve(b, x, from_guess=.true.)
  if (any(abs(2*x - [1, 2]) > 1d-6)) error stop "the new values were not taken"
  call solver%solve(real(b), real_x, status)
  if (status /= DD_BAD_INPUT .or. index(dd_last_error(), "type") == 0) error stop "real vectors were taken"
  call solver%destroy()
end program
