! dd-solve for Fortran. Compile this file with your program, and link with -lddsolve.
!
! Offsets and columns count from 1. A call that fails stops the program with its message, unless you pass `status`.
module dd_solve
  use, intrinsic :: iso_c_binding
  use, intrinsic :: iso_fortran_env, only: error_unit
  implicit none
  private
  public :: dd_solver, dd_last_error

  integer, parameter, public :: DD_OK = 0, DD_NOT_CONVERGED = 1, DD_BAD_INPUT = 2, DD_OUT_OF_MEMORY = 3, DD_INTERNAL_ERROR = 4

  type, bind(c) :: dd_matrix
    integer(c_int64_t) :: rows = 0
    type(c_ptr) :: offsets = c_null_ptr, columns = c_null_ptr, values = c_null_ptr
    integer(c_int) :: index_bytes = 0, index_base = 1, is_complex = 0
  end type

  type :: dd_solver
    private
    type(c_ptr) :: options = c_null_ptr, handle = c_null_ptr
    integer(c_int64_t) :: rows = 0
    integer(c_int) :: is_complex = 0
  contains
    ! option(name, value) takes a text or a real table, before the first matrix.
    generic :: option => set_text, set_table
    ! matrix(offsets, columns, values, status, comm) sets the solver up. A later call gives new values on the same pattern.
    generic :: matrix => narrow_real, wide_real, narrow_complex, wide_complex
    ! solve(b, x, status, from_guess) starts from zero, or from x.
    generic :: solve => solve_real, solve_complex
    ! number(field) is a number of the last report, such as "iterations".
    procedure :: number
    ! destroy() frees the solver and its options.
    procedure :: destroy
    procedure, private :: set_text, set_table, narrow_real, wide_real, narrow_complex, wide_complex, solve_real, solve_complex
  end type

  ! The message of a fault that this module has found itself.
  character(:), allocatable :: refusal

  interface
    type(c_ptr) function c_last_error() bind(c, name="dd_last_error")
      import
    end function
    integer(c_size_t) function strlen(text) bind(c)
      import
      type(c_ptr), value :: text
    end function
    type(c_ptr) function dd_options_create() bind(c)
      import
    end function
    integer(c_int) function dd_options_set(options, name, text) bind(c)
      import
      type(c_ptr), value :: options
      character(kind=c_char), intent(in) :: name(*), text(*)
    end function
    integer(c_int) function dd_options_set_table(options, name, rows, columns, values, is_complex) bind(c)
      import
      type(c_ptr), value :: options
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int64_t), value :: rows, columns
      real(c_double), intent(in) :: values(*)
      integer(c_int), value :: is_complex
    end function
    subroutine dd_options_destroy(options) bind(c)
      import
      type(c_ptr), value :: options
    end subroutine
    integer(c_int) function dd_solver_create(matrix, options, solver) bind(c)
      import
      type(dd_matrix), intent(in) :: matrix
      type(c_ptr), value :: options
      type(c_ptr), intent(out) :: solver
    end function
    integer(c_int) function dd_solver_create_on(comm, matrix, options, solver) bind(c)
      import
      integer(c_int), value :: comm
      type(dd_matrix), intent(in) :: matrix
      type(c_ptr), value :: options
      type(c_ptr), intent(out) :: solver
    end function
    integer(c_int) function dd_solver_update(solver, matrix, lazily) bind(c)
      import
      type(c_ptr), value :: solver
      type(dd_matrix), intent(in) :: matrix
      integer(c_int), value :: lazily
    end function
    integer(c_int) function dd_solver_solve(solver, b, start, x) bind(c)
      import
      type(c_ptr), value :: solver, b, start, x
    end function
    integer(c_int) function dd_solver_number(solver, field, found) bind(c)
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: field(*)
      real(c_double), intent(out) :: found
    end function
    subroutine dd_solver_destroy(solver) bind(c)
      import
      type(c_ptr), value :: solver
    end subroutine
  end interface

contains

  ! The message of the last call that has failed.
  function dd_last_error() result(message)
    character(:), allocatable :: message
    character(kind=c_char), pointer :: letters(:)

    if (allocated(refusal)) then
      message = refusal
    else
      call c_f_pointer(c_last_error(), letters, [strlen(c_last_error())])
      message = transfer(letters, repeat(" ", size(letters)))
    end if
  end function

  subroutine finish(code, status)
    integer(c_int), intent(in) :: code
    integer, intent(out), optional :: status

    if (code /= DD_OK .and. allocated(refusal)) deallocate (refusal)
    call tell(code, status)
  end subroutine

  subroutine refuse(message, status)
    character(*), intent(in) :: message
    integer, intent(out), optional :: status

    refusal = message
    call tell(DD_BAD_INPUT, status)
  end subroutine

  subroutine tell(code, status)
    integer, intent(in) :: code
    integer, intent(out), optional :: status

    if (present(status)) then
      status = code
    else if (code /= DD_OK) then
      write (error_unit, "(2a)") "dd-solve: ", dd_last_error()
      error stop 1
    end if
  end subroutine

  subroutine set_text(self, name, text, status)
    class(dd_solver), intent(inout) :: self
    character(*), intent(in) :: name, text
    integer, intent(out), optional :: status

    if (takes_options(self, status)) then
      call finish(dd_options_set(self%options, trim(name)//c_null_char, trim(text)//c_null_char), status)
    end if
  end subroutine

  subroutine set_table(self, name, table, status)
    class(dd_solver), intent(inout) :: self
    character(*), intent(in) :: name
    real(c_double), intent(in) :: table(:, :)
    integer, intent(out), optional :: status
    integer(c_int64_t) :: extent(2)

    extent = shape(table)
    if (takes_options(self, status)) then
      call finish(dd_options_set_table(self%options, trim(name)//c_null_char, extent(1), extent(2), table, 0), status)
    end if
  end subroutine

  logical function takes_options(self, status)
    class(dd_solver), intent(inout) :: self
    integer, intent(out), optional :: status

    if (.not. c_associated(self%options)) self%options = dd_options_create()
    takes_options = .not. c_associated(self%handle)
    if (.not. takes_options) call refuse("give the options before the matrix", status)
  end function

  logical function lacks_entries(offsets, entries)
    integer(c_int64_t), intent(in) :: offsets(:)
    integer, intent(in) :: entries

    lacks_entries = size(offsets) == 0 .or. maxval(offsets) > entries + 1_c_int64_t
  end function

  subroutine take(self, matrix, status, comm)
    class(dd_solver), intent(inout) :: self
    type(dd_matrix), intent(in) :: matrix
    integer, intent(out), optional :: status
    integer, intent(in), optional :: comm

    if (c_associated(self%handle)) then
      call finish(dd_solver_update(self%handle, matrix, 1), status)
      return
    end if
    self%rows = matrix%rows
    self%is_complex = matrix%is_complex
    if (present(comm)) then
      call finish(dd_solver_create_on(comm, matrix, self%options, self%handle), status)
    else
      call finish(dd_solver_create(matrix, self%options, self%handle), status)
    end if
  end subroutine

  subroutine narrow_real(self, offsets, columns, values, status, comm)
    class(dd_solver), intent(inout) :: self
    integer(c_int32_t), intent(in), target, contiguous :: offsets(:), columns(:)
    real(c_double), intent(in), target, contiguous :: values(:)
    integer, intent(out), optional :: status
    integer, intent(in), optional :: comm

    if (lacks_entries(int(offsets, c_int64_t), min(size(columns), size(values)))) then
      call refuse("the offsets do not fit the columns and the values", status)
    else
      call take(self, dd_matrix(size(offsets) - 1, c_loc(offsets), c_loc(columns), c_loc(values), 4, 1, 0), status, comm)
    end if
  end subroutine

  subroutine wide_real(self, offsets, columns, values, status, comm)
    class(dd_solver), intent(inout) :: self
    integer(c_int64_t), intent(in), target, contiguous :: offsets(:), columns(:)
    real(c_double), intent(in), target, contiguous :: values(:)
    integer, intent(out), optional :: status
    integer, intent(in), optional :: comm

    if (lacks_entries(int(offsets, c_int64_t), min(size(columns), size(values)))) then
      call refuse("the offsets do not fit the columns and the values", status)
    else
      call take(self, dd_matrix(size(offsets) - 1, c_loc(offsets), c_loc(columns), c_loc(values), 8, 1, 0), status, comm)
    end if
  end subroutine

  subroutine narrow_complex(self, offsets, columns, values, status, comm)
    class(dd_solver), intent(inout) :: self
    integer(c_int32_t), intent(in), target, contiguous :: offsets(:), columns(:)
    complex(c_double_complex), intent(in), target, contiguous :: values(:)
    integer, intent(out), optional :: status
    integer, intent(in), optional :: comm

    if (lacks_entries(int(offsets, c_int64_t), min(size(columns), size(values)))) then
      call refuse("the offsets do not fit the columns and the values", status)
    else
      call take(self, dd_matrix(size(offsets) - 1, c_loc(offsets), c_loc(columns), c_loc(values), 4, 1, 1), status, comm)
    end if
  end subroutine

  subroutine wide_complex(self, offsets, columns, values, status, comm)
    class(dd_solver), intent(inout) :: self
    integer(c_int64_t), intent(in), target, contiguous :: offsets(:), columns(:)
    complex(c_double_complex), intent(in), target, contiguous :: values(:)
    integer, intent(out), optional :: status
    integer, intent(in), optional :: comm

    if (lacks_entries(int(offsets, c_int64_t), min(size(columns), size(values)))) then
      call refuse("the offsets do not fit the columns and the values", status)
    else
      call take(self, dd_matrix(size(offsets) - 1, c_loc(offsets), c_loc(columns), c_loc(values), 8, 1, 1), status, comm)
    end if
  end subroutine

  subroutine solve_at(self, b, x, lengths, is_complex, status, from_guess)
    class(dd_solver), intent(inout) :: self
    type(c_ptr), intent(in) :: b, x
    integer, intent(in) :: lengths(2), is_complex
    integer, intent(out), optional :: status
    logical, intent(in), optional :: from_guess
    type(c_ptr) :: start

    start = c_null_ptr
    if (present(from_guess)) start = merge(x, c_null_ptr, from_guess)
    if (any(lengths /= self%rows) .or. is_complex /= self%is_complex) then
      call refuse("b and x need a value for each row of the matrix, of the matrix's type", status)
    else
      call finish(dd_solver_solve(self%handle, b, start, x), status)
    end if
  end subroutine

  subroutine solve_real(self, b, x, status, from_guess)
    class(dd_solver), intent(inout) :: self
    real(c_double), intent(in), target, contiguous :: b(:)
    real(c_double), intent(inout), target, contiguous :: x(:)
    integer, intent(out), optional :: status
    logical, intent(in), optional :: from_guess

    call solve_at(self, c_loc(b), c_loc(x), [size(b), size(x)], 0, status, from_guess)
  end subroutine

  subroutine solve_complex(self, b, x, status, from_guess)
    class(dd_solver), intent(inout) :: self
    complex(c_double_complex), intent(in), target, contiguous :: b(:)
    complex(c_double_complex), intent(inout), target, contiguous :: x(:)
    integer, intent(out), optional :: status
    logical, intent(in), optional :: from_guess

    call solve_at(self, c_loc(b), c_loc(x), [size(b), size(x)], 1, status, from_guess)
  end subroutine

  real(c_double) function number(self, field)
    class(dd_solver), intent(in) :: self
    character(*), intent(in) :: field

    call finish(dd_solver_number(self%handle, trim(field)//c_null_char, number))
  end function

  subroutine destroy(self)
    class(dd_solver), intent(inout) :: self

    call dd_solver_destroy(self%handle)
    call dd_options_destroy(self%options)
    self%handle = c_null_ptr
    self%options = c_null_ptr
  end subroutine
end module
