! Checks, and the problem y' = (Lx + Ly) y - decay y on a small periodic grid.

module support
  use, intrinsic :: iso_c_binding
#ifdef ARKAMF_HAVE_FSUNDIALS_CORE
  use fsundials_core_mod
#else
  use fsundials_context_mod
  use fsundials_linearsolver_mod
  use fsundials_matrix_mod
  use fsundials_nonlinearsolver_mod
  use fsundials_nvector_mod
#endif
  use farkode_mod
  use farkode_arkstep_mod
  use fnvector_serial_mod
  use farkamf_mod
  implicit none

  integer(ARKAMF_INDEX_KIND), parameter :: nx = 8, ny = 6, n = nx*ny
  real(c_double), parameter :: decay = 0.7d0, t_end = 0.5d0
  real(c_double), parameter :: pi = 3.14159265358979324d0
  type(c_ptr) :: ctx

  interface
    type(c_ptr) function tmpfile() bind(C)
      import
    end function
    integer(c_long) function ftell(file) bind(C)
      import
      type(c_ptr), value :: file
    end function
    integer(c_int) function fclose(file) bind(C)
      import
      type(c_ptr), value :: file
    end function
  end interface

contains

  subroutine expect(condition, what)
    logical, intent(in) :: condition
    character(len=*), intent(in) :: what
    if (condition) return
    print '(2a)', "FAILED: ", what
    stop 1
  end subroutine

  subroutine ok(flag)
    integer(c_int), intent(in) :: flag
    call expect(flag >= 0, "a call returned a failure")
  end subroutine

  subroutine expect_near(y, expected, tolerance, what)
    type(N_Vector) :: y
    real(c_double), intent(in) :: expected(n), tolerance
    character(len=*), intent(in) :: what
    real(c_double), pointer :: u(:)
    u => FN_VGetArrayPointer(y)
    call expect(all(abs(u - expected) <= tolerance*maxval(abs(expected))), what)
  end subroutine

  function vector_of(values) result(y)
    real(c_double), intent(in) :: values(n)
    type(N_Vector), pointer :: y
    real(c_double), pointer :: u(:)
    y => FN_VNew_Serial(n, ctx)
    u => FN_VGetArrayPointer(y)
    u = values
  end function

  ! One Fourier mode, which the reaction damps further at the given rate.
  function solution(t, rate) result(u)
    real(c_double), intent(in) :: t, rate
    real(c_double) :: u(n)
    integer(ARKAMF_INDEX_KIND) :: i, j
    u = exp(-t*(rate + 4*sin(pi/nx)**2 + 4*sin(pi/ny)**2)) &
        *[((sin(2*pi*i/nx)*cos(2*pi*j/ny), i=1, nx), j=1, ny)]
  end function

  function laplacian(u) result(Lu)
    real(c_double), intent(in) :: u(nx, ny)
    real(c_double) :: Lu(n)
    Lu = reshape(cshift(u, -1, 1) + cshift(u, 1, 1) + cshift(u, -1, 2) &
                 + cshift(u, 1, 2) - 4*u, [n])
  end function

  integer(c_int) function diffusion(t, y, ydot, user_data) bind(C)
    real(c_double), value :: t
    type(N_Vector) :: y, ydot
    type(c_ptr), value :: user_data
    real(c_double), pointer :: u(:), Lu(:)
    u => FN_VGetArrayPointer(y)
    Lu => FN_VGetArrayPointer(ydot)
    Lu = laplacian(u)
    diffusion = 0
  end function

  function diffusion_matrix(y) result(A)
    type(N_Vector) :: y
    type(SUNMatrix), pointer :: A
    integer(c_int) :: axis
    A => FSUNMatrix_AMF(y, ctx)
    call ok(FSUNMatrix_AMFSetGrid(A, 2, [nx, ny], 1, ARKAMF_INTERLEAVED))
    do axis = 0, 1
      call ok(FSUNMatrix_AMFSetStencil(A, axis, axis, 3, [1d0, -2d0, 1d0], &
                                       ARKAMF_PERIODIC, ARKAMF_PERIODIC))
    end do
  end function
end module
