! The split matrix and the solver on their own, against array expressions.

module matrix_tests
  use support
  use fsunmatrix_sparse_mod
  implicit none

  ! The callbacks' part is `scale` times the identity.
  type, bind(C) :: scaling
    real(c_double) :: scale, pivot(0:ARKAMF_MAX_SLOTS - 1)
  end type

contains

  integer(c_int) function apply_scaling(x, Lx, part) bind(C)
    real(c_double) :: x(n), Lx(n)
    type(scaling) :: part
    Lx = part%scale*x
    apply_scaling = 0
  end function

  integer(c_int) function factor_scaling(slot, gamma, part) bind(C)
    integer(c_int), value :: slot
    real(c_double), value :: gamma
    type(scaling) :: part
    part%pivot(slot) = 1 - gamma*part%scale
    factor_scaling = 0
  end function

  integer(c_int) function solve_scaling(slot, x, part) bind(C)
    integer(c_int), value :: slot
    real(c_double) :: x(n)
    type(scaling) :: part
    x = x/part%pivot(slot)
    solve_scaling = 0
  end function

  subroutine expect_product(A, x, expected, what)
    type(SUNMatrix) :: A
    real(c_double), intent(in) :: x(n), expected(n)
    character(len=*), intent(in) :: what
    type(N_Vector), pointer :: y, Ay
    y => vector_of(x)
    Ay => vector_of(x)
    call ok(FSUNMatrix_AMFJacFn(0d0, y, y, A, c_null_ptr, Ay, Ay, Ay))
    call ok(FSUNMatMatvec(A, y, Ay))
    call expect_near(Ay, expected, 1d-14, what)
    call FN_VDestroy(y)
    call FN_VDestroy(Ay)
  end subroutine

  ! A wall after the second column cuts each line along axis 0 in two.
  subroutine test_mask()
    integer(c_int) :: inside(nx + 1, ny)
    integer(ARKAMF_INDEX_KIND) :: i
    real(c_double) :: x(n), beyond(nx, ny)
    type(N_Vector), pointer :: y
    type(SUNMatrix), pointer :: A
    x = [(sin(1d0*i), i=1, n)]
    inside = 1
    inside(3, :) = 0
    beyond = eoshift(reshape(x, [nx, ny]), 1, 0d0, 1)
    beyond(2, :) = 0
    y => vector_of(x)
    A => FSUNMatrix_AMF(y, ctx)
    call ok(FSUNMatrix_AMFSetMask(A, 2, [nx + 1, ny], inside, 1, ARKAMF_BLOCKED))
    call ok(FSUNMatrix_AMFSetStencil(A, 0, 0, 3, [0d0, -1d0, 1d0], &
                                     ARKAMF_DIRICHLET, ARKAMF_DIRICHLET))
    call expect_product(A, x, reshape(beyond, [n]) - x, "mask")
    call FSUNMatDestroy(A)
    call FN_VDestroy(y)
  end subroutine

  subroutine test_parts()
    type(scaling), target :: part
    type(N_Vector), pointer :: y
    type(SUNMatrix), pointer :: A, identity
    real(c_double) :: x(n), d(n), u(nx, ny), Lx(n), weights(3, n)
    integer(ARKAMF_INDEX_KIND) :: i
    x = [(sin(1d0*i), i=1, n)]
    d = [(cos(2d0*i), i=1, n)]
    u = reshape(x, [nx, ny])
    y => vector_of(x)
    A => FSUNMatrix_AMF(y, ctx)
    call ok(FSUNMatrix_AMFSetGrid(A, 2, [nx, ny], 1, ARKAMF_BLOCKED))

    call ok(FSUNMatrix_AMFSetStencil(A, 0, 1, 3, [2d0, -7d0, 3d0], &
                                     ARKAMF_DIRICHLET, ARKAMF_NEUMANN))
    Lx = reshape(2*eoshift(u, -1, 0d0, 2) - 7*u + 3*eoshift(u, 1, u(:, ny), 2), [n])
    call expect_product(A, x, Lx, "stencil")

    weights = transpose(reshape([d, 0*d, 2*d], [int(n), 3]))
    call ok(FSUNMatrix_AMFSetLines(A, 1, 0, 3, weights, ARKAMF_MIRROR, ARKAMF_DIRICHLET))
    Lx = Lx + d*reshape(eoshift(u, -1, u(2, :), 1) + 2*eoshift(u, 1, 0d0, 1), [n])
    call expect_product(A, x, Lx, "lines")

    call ok(FSUNMatrix_AMFSetBlocks(A, 2, d))
    Lx = Lx + d*x
    call expect_product(A, x, Lx, "blocks")

    part%scale = -5
    call ok(FSUNMatrix_AMFSetCallbacks(A, 3, c_funloc(apply_scaling), &
            c_funloc(factor_scaling), c_funloc(solve_scaling), 5d0, c_loc(part)))
    Lx = Lx - 5*x
    call expect_product(A, x, Lx, "callbacks")

    identity => FSUNSparseMatrix(n, n, n, 0, ctx)
    call ok(FSUNMatScaleAddI(0d0, identity))
    call ok(FSUNMatrix_AMFSetSparse(A, 4, identity))
    Lx = Lx + x
    call ok(FSUNMatrix_AMFSetRest(A, identity))
    call expect_product(A, x, Lx + x, "a sparse part and a rest")
    call ok(FSUNMatrix_AMFSetRest(A))
    call expect_product(A, x, Lx, "no rest")

    call test_solver(A, x, Lx)

    call expect(FSUNMatrix_AMFSetBlocks(A, 77, d) == ARKAMF_ILL_INPUT, "part 77")
    call expect(index(FSUNMatrix_AMFGetLastMessage(A), "77") > 0, "its message")
    call FSUNMatDestroy(identity)
    call FSUNMatDestroy(A)
    call FN_VDestroy(y)
  end subroutine

  ! A holds L, and Lx is L x.
  subroutine test_solver(A, x, Lx)
    type(SUNMatrix) :: A
    real(c_double), intent(in) :: x(n), Lx(n)
    real(c_double), parameter :: gamma = 0.02d0
    type(N_Vector), pointer :: y, b
    type(SUNLinearSolver), pointer :: S
    type(c_ptr) :: file
    integer(c_long) :: sweeps, written
    y => vector_of(0*x)
    b => vector_of(x - gamma*Lx)
    S => FSUNLinSol_AMF(y, A, ctx)
    call ok(FSUNMatScaleAddI(-gamma, A))
    call ok(FSUNLinSol_AMFSetCorrections(S, 11))
    call ok(FSUNLinSolInitialize(S))
    call ok(FSUNLinSolSetup(S, A))
    call ok(FSUNLinSolSolve(S, A, y, b, 0d0))
    call expect_near(y, x, 1d-12, "solve")
    call ok(FSUNLinSol_AMFGetCount(S, ARKAMF_COUNT_SWEEPS, sweeps))
    call expect(sweeps == 12, "sweeps")
    call expect(index(" avx512 avx2 portable reference ", &
                      " "//FSUNLinSol_AMFGetKernels(S)//" ") > 0, "kernels")

    file = tmpfile()
    call ok(FSUNLinSol_AMFPrintStats(S, file))
    written = ftell(file)
    call ok(FSUNLinSol_AMFPrintSplit(S, file))
    call expect(ftell(file) > written, "the split is printed")
    call expect(written > 0, "the counts are printed")
    call ok(fclose(file))

    call expect(len(FSUNLinSol_AMFGetLastMessage(S)) == 0, "no message")
    call refused(FSUNLinSol_AMFSetMaxSweeps(S, -31), "-31")
    call refused(FSUNLinSol_AMFSetRoutes(S, 2*ARKAMF_ROUTE_CG), "routes 32")
    call refused(FSUNLinSol_AMFSetToleranceFactor(S, -2.5d0), "-2.5")
    call ok(FSUNLinSol_AMFSetMatrixCheck(S, 0))
    call ok(FSUNLinSolFree(S))
    call FN_VDestroy(y)
    call FN_VDestroy(b)
  contains
    ! The message shows that the value arrived.
    subroutine refused(flag, value)
      integer(c_int), intent(in) :: flag
      character(len=*), intent(in) :: value
      call expect(flag == ARKAMF_ILL_INPUT, "refusal of "//value)
      call expect(index(FSUNLinSol_AMFGetLastMessage(S), value) > 0, "message "//value)
    end subroutine
  end subroutine
end module
