! u_t = u_xx + u_yy + u / 2 on the unit square, with u = 0 on its edge. LIRK4
! takes the diffusion implicitly, by AMF with one correction, and the growth
! explicitly. The first state is an eigenvector of the discrete Laplacian, so the
! solution of the ODE system is known.

module heat
  use, intrinsic :: iso_c_binding
#ifdef ARKAMF_HAVE_FSUNDIALS_CORE
  use fsundials_core_mod
#else
  use fsundials_context_mod
  use fsundials_linearsolver_mod
  use fsundials_matrix_mod
  use fsundials_nvector_mod
#endif
  use farkamf_mod
  implicit none

  integer(ARKAMF_INDEX_KIND), parameter :: nx = 63, ny = 47
  real(c_double), parameter :: dx = 1d0/(nx + 1), dy = 1d0/(ny + 1)
  real(c_double), parameter :: growth = 0.5d0, pi = 3.14159265358979324d0

contains

  subroutine laplacian(u, Lu)
    real(c_double), intent(in) :: u(nx, ny)
    real(c_double), intent(out) :: Lu(nx, ny)
    Lu = (eoshift(u, -1, dim=1) - 2*u + eoshift(u, 1, dim=1))/dx**2 &
       + (eoshift(u, -1, dim=2) - 2*u + eoshift(u, 1, dim=2))/dy**2
  end subroutine

  integer(c_int) function fi(t, y, ydot, user_data) bind(C)
    real(c_double), value :: t
    type(N_Vector) :: y, ydot
    type(c_ptr), value :: user_data
    real(c_double), pointer :: u(:), Lu(:)
    u => FN_VGetArrayPointer(y)
    Lu => FN_VGetArrayPointer(ydot)
    call laplacian(u, Lu)
    fi = 0
  end function

  integer(c_int) function fe(t, y, ydot, user_data) bind(C)
    real(c_double), value :: t
    type(N_Vector) :: y, ydot
    type(c_ptr), value :: user_data
    call FN_VScale(growth, y, ydot)
    fe = 0
  end function

  function solution(t) result(u)
    real(c_double), intent(in) :: t
    real(c_double) :: u(nx*ny), rate
    integer(ARKAMF_INDEX_KIND) :: i, j
    rate = growth - (2*sin(pi*dx/2)/dx)**2 - (2*sin(pi*dy/2)/dy)**2
    u = exp(rate*t)*[((sin(pi*dx*i)*sin(pi*dy*j), i=1, nx), j=1, ny)]
  end function

  ! The library has already printed the cause.
  subroutine check(flag)
    integer(c_int), intent(in) :: flag
    if (flag < 0) stop 1
  end subroutine
end module

program heat2d
  use heat
  use farkode_mod
  use farkode_arkstep_mod
  use fnvector_serial_mod
  implicit none

  real(c_double), parameter :: t_end = 0.1d0, second_difference(3) = [1, -2, 1]
  real(c_double), target :: u(nx*ny)
  real(c_double) :: t(1), error
  type(c_ptr) :: ctx, mem
  type(N_Vector), pointer :: y
  type(SUNMatrix), pointer :: A
  type(SUNLinearSolver), pointer :: LS
  integer(c_long) :: sweeps

#ifdef ARKAMF_HAVE_FSUNDIALS_CORE
  call check(FSUNContext_Create(SUN_COMM_NULL, ctx))
#else
  call check(FSUNContext_Create(c_null_ptr, ctx))
#endif
  u = solution(0d0)
  y => FN_VMake_Serial(nx*ny, u, ctx)
  mem = FARKStepCreate(c_funloc(fe), c_funloc(fi), 0d0, y, ctx)

  ! One part for each axis. Axis 0 is the first index of a Fortran array.
  A => FSUNMatrix_AMF(y, ctx)
  if (.not. associated(A)) stop 1
  call check(FSUNMatrix_AMFSetGrid(A, 2, [nx, ny], 1, ARKAMF_INTERLEAVED))
  call check(FSUNMatrix_AMFSetStencil(A, 0, 0, 3, second_difference/dx**2, &
                                      ARKAMF_DIRICHLET, ARKAMF_DIRICHLET))
  call check(FSUNMatrix_AMFSetStencil(A, 1, 1, 3, second_difference/dy**2, &
                                      ARKAMF_DIRICHLET, ARKAMF_DIRICHLET))

  LS => FSUNLinSol_AMF(y, A, ctx)
  if (.not. associated(LS)) stop 1
  call check(FARKAMFSetLinearSolver(mem, LS, A))
  call check(FARKAMFSetMethod(mem, "LIRK4"))
  call check(FARKStepSetLinear(mem, 0))
  call check(FSUNLinSol_AMFSetCorrections(LS, 1))

  call check(FARKStepSetFixedStep(mem, t_end/40))
  call check(FARKStepSetStopTime(mem, t_end))
  call check(FARKStepEvolve(mem, t_end, y, t, ARK_NORMAL))

  error = maxval(abs(u - solution(t_end)))/maxval(solution(t_end))
  call check(FSUNLinSol_AMFGetCount(LS, ARKAMF_COUNT_SWEEPS, sweeps))
  print '(a, es8.2, a, i0, 3a)', "relative error ", error, " after ", sweeps, &
    " sweeps on the ", FSUNLinSol_AMFGetKernels(LS), " kernels"

  call FARKStepFree(mem)
  call check(FSUNLinSolFree(LS))
  call FSUNMatDestroy(A)
  call FN_VDestroy(y)
  call check(FSUNContext_Free(ctx))
  if (.not. error < 1d-6) stop 1
end program
