! One implicit Euler step of a Fourier mode on a periodic grid, whose last axis
! is cut into uneven subdomains, against its closed form.

program test_mpi_fortran
  use, intrinsic :: iso_c_binding
  use mpi
#ifdef ARKAMF_HAVE_FSUNDIALS_CORE
  use fsundials_core_mod
#else
  use fsundials_context_mod
  use fsundials_linearsolver_mod
  use fsundials_matrix_mod
  use fsundials_nvector_mod
#endif
  use fnvector_parallel_mod
  use farkamf_mod
  implicit none

  integer(ARKAMF_INDEX_KIND), parameter :: nx = 8, ny = 11, zero = 0
  real(c_double), parameter :: pi = 3.14159265358979324d0, gamma = 3
  integer(ARKAMF_INDEX_KIND) :: first, rows
  integer :: rank, ranks, cart, error
  integer(c_int) :: flag
  type(c_ptr) :: ctx
  type(N_Vector), pointer :: y
  type(SUNMatrix), pointer :: A

  call MPI_Init(error)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank, error)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks, error)
#ifdef ARKAMF_HAVE_FSUNDIALS_CORE
  call expect(FSUNContext_Create(SUN_COMM_NULL, ctx) == 0, "the context")
#else
  call expect(FSUNContext_Create(c_null_ptr, ctx) == 0, "the context")
#endif
  first = ny*rank/ranks
  rows = ny*(rank + 1)/ranks - first
  y => FN_VNew_Parallel(MPI_COMM_WORLD, nx*rows, nx*ny, ctx)

  A => FSUNMatrix_AMF(y, ctx)
  flag = set_grid(MPI_COMM_NULL)
  call expect(flag == ARKAMF_ILL_INPUT, "a null communicator is refused")
  call expect(set_grid(MPI_COMM_WORLD) == 0, "the grid, by offsets")
  call check_solve()
  call FSUNMatDestroy(A)

  A => FSUNMatrix_AMF(y, ctx)
  call MPI_Cart_create(MPI_COMM_WORLD, 2, [1, ranks], [.false., .false.], .false., &
                       cart, error)
  flag = FSUNMatrix_AMFSetGridMPI(A, cart, 2, [nx, rows], species=1, &
                                  layout=ARKAMF_INTERLEAVED)
  call expect(flag == 0, "the grid, by a Cartesian communicator")
  call check_solve()

  call MPI_Finalize(error)
  flag = set_grid(MPI_COMM_WORLD)
  call expect(flag == ARKAMF_ILL_INPUT, "a call after MPI has ended is refused")
  call FSUNMatDestroy(A)
  call FN_VDestroy(y)
  call expect(FSUNContext_Free(ctx) == 0, "freeing the context")

contains

  subroutine expect(condition, what)
    logical, intent(in) :: condition
    character(len=*), intent(in) :: what
    if (condition) return
    print '(2a)', "FAILED: ", what
    stop 1
  end subroutine

  integer(c_int) function set_grid(comm)
    integer, intent(in) :: comm
    set_grid = FSUNMatrix_AMFSetGridMPI(A, comm, 2, [nx, rows], [zero, first], 1, &
                                        ARKAMF_INTERLEAVED)
  end function

  subroutine check_solve()
    type(SUNLinearSolver), pointer :: S
    real(c_double), pointer :: u(:)
    real(c_double) :: mode(nx*rows), factor
    integer(ARKAMF_INDEX_KIND) :: i, j
    integer(c_int) :: axis
    do axis = 0, 1
      flag = FSUNMatrix_AMFSetStencil(A, axis, axis, 3, [1d0, -2d0, 1d0], &
                                      ARKAMF_PERIODIC, ARKAMF_PERIODIC)
      call expect(flag == 0, "a stencil")
    end do
    mode = [((sin(2*pi*i/nx)*cos(2*pi*(first + j)/ny), i=1, nx), j=1, rows)]
    u => FN_VGetArrayPointer(y)
    u = mode
    S => FSUNLinSol_AMF(y, A, ctx)
    call expect(FSUNMatScaleAddI(-gamma, A) == 0, "I - gamma L")
    call expect(FSUNLinSolSetup(S, A) == 0, "the setup")
    call expect(FSUNLinSolSolve(S, A, y, y, 1d-13) == 0, "the solve")
    factor = 1 + 4*gamma*(sin(pi/nx)**2 + sin(pi/ny)**2)
    call expect(all(abs(factor*u - mode) < 1d-11), "the solution")
    call expect(FSUNLinSolFree(S) == 0, "freeing the solver")
  end subroutine
end program
