  ! The functions of arkamf.h that Fortran calls as they are.

  public :: FSUNMatrix_AMFSetGrid, FSUNMatrix_AMFSetStencil, FSUNMatrix_AMFSetLines
  public :: FSUNMatrix_AMFSetMask, FSUNMatrix_AMFSetBlocks, FSUNMatrix_AMFSetSparse
  public :: FSUNMatrix_AMFSetCallbacks, FSUNMatrix_AMFJacFn
  public :: FSUNLinSol_AMFSetCorrections, FSUNLinSol_AMFSetToleranceFactor
  public :: FSUNLinSol_AMFSetMaxSweeps, FSUNLinSol_AMFSetRoutes, FARKAMFSetForm
  public :: FSUNLinSol_AMFSetMatrixCheck, FSUNLinSol_AMFGetCount
  public :: FSUNLinSol_AMFPrintStats, FSUNLinSol_AMFPrintSplit, FARKAMFSetLinearSolver
  public :: FARKAMFSetPreconditioner, FARKAMFTuneVector, FARKAMFReactionCreate
  public :: FARKAMFReactionNewStep, FARKAMFReactionAddImplicit, FARKAMFReactionExplicit
  public :: FSUNLinSol_AMFPrecondition, FARKAMFReactionFree

  interface
    integer(c_int) function FSUNMatrix_AMFSetGrid(A, axes, points, species, layout) &
        bind(C, name="SUNMatrix_AMFSetGrid")
      import
      type(SUNMatrix), target :: A
      integer(c_int), value :: axes, species, layout
      integer(ARKAMF_INDEX_KIND), intent(in) :: points(*)
    end function

    integer(c_int) function FSUNMatrix_AMFSetMask( &
        A, axes, points, inside, species, layout) &
        bind(C, name="SUNMatrix_AMFSetMask")
      import
      type(SUNMatrix), target :: A
      integer(c_int), value :: axes, species, layout
      integer(ARKAMF_INDEX_KIND), intent(in) :: points(*)
      integer(c_int), intent(in) :: inside(*)
    end function

    integer(c_int) function FSUNMatrix_AMFSetStencil( &
        A, part, axis, width, weights, lower, upper) &
        bind(C, name="SUNMatrix_AMFSetStencil")
      import
      type(SUNMatrix), target :: A
      integer(c_int), value :: part, axis, width, lower, upper
      real(c_double), intent(in) :: weights(*)
    end function

    integer(c_int) function FSUNMatrix_AMFSetLines( &
        A, part, axis, width, weights, lower, upper) &
        bind(C, name="SUNMatrix_AMFSetLines")
      import
      type(SUNMatrix), target :: A
      integer(c_int), value :: part, axis, width, lower, upper
      real(c_double), intent(in) :: weights(*)
    end function

    integer(c_int) function FSUNMatrix_AMFSetBlocks(A, part, blocks) &
        bind(C, name="SUNMatrix_AMFSetBlocks")
      import
      type(SUNMatrix), target :: A
      integer(c_int), value :: part
      real(c_double), intent(in) :: blocks(*)
    end function

    integer(c_int) function FSUNMatrix_AMFSetSparse(A, part, L) &
        bind(C, name="SUNMatrix_AMFSetSparse")
      import
      type(SUNMatrix), target :: A, L
      integer(c_int), value :: part
    end function

    integer(c_int) function FSUNMatrix_AMFSetCallbacks( &
        A, part, apply, factor, solve, norm, data) &
        bind(C, name="SUNMatrix_AMFSetCallbacks")
      import
      type(SUNMatrix), target :: A
      integer(c_int), value :: part
      type(c_funptr), value :: apply, factor, solve
      real(c_double), value :: norm
      type(c_ptr), value :: data
    end function

    integer(c_int) function FSUNMatrix_AMFJacFn( &
        t, y, fy, J, user_data, tmp1, tmp2, tmp3) bind(C, name="SUNMatrix_AMFJacFn")
      import
      real(c_double), value :: t
      type(N_Vector), target :: y, fy, tmp1, tmp2, tmp3
      type(SUNMatrix), target :: J
      type(c_ptr), value :: user_data
    end function

    integer(c_int) function FSUNLinSol_AMFSetCorrections(S, k) &
        bind(C, name="SUNLinSol_AMFSetCorrections")
      import
      type(SUNLinearSolver), target :: S
      integer(c_int), value :: k
    end function

    integer(c_int) function FSUNLinSol_AMFSetToleranceFactor(S, factor) &
        bind(C, name="SUNLinSol_AMFSetToleranceFactor")
      import
      type(SUNLinearSolver), target :: S
      real(c_double), value :: factor
    end function

    integer(c_int) function FSUNLinSol_AMFSetMaxSweeps(S, sweeps) &
        bind(C, name="SUNLinSol_AMFSetMaxSweeps")
      import
      type(SUNLinearSolver), target :: S
      integer(c_int), value :: sweeps
    end function

    integer(c_int) function FSUNLinSol_AMFSetRoutes(S, routes) &
        bind(C, name="SUNLinSol_AMFSetRoutes")
      import
      type(SUNLinearSolver), target :: S
      integer(c_int), value :: routes
    end function

    integer(c_int) function FARKAMFSetForm(arkode_mem, S, form) &
        bind(C, name="ARKAMFSetForm")
      import
      type(c_ptr), value :: arkode_mem
      type(SUNLinearSolver), target :: S
      integer(c_int), value :: form
    end function

    integer(c_int) function FSUNLinSol_AMFSetMatrixCheck(S, on) &
        bind(C, name="SUNLinSol_AMFSetMatrixCheck")
      import
      type(SUNLinearSolver), target :: S
      integer(c_int), value :: on
    end function

    integer(c_int) function FSUNLinSol_AMFGetCount(S, which, count) &
        bind(C, name="SUNLinSol_AMFGetCount")
      import
      type(SUNLinearSolver), target :: S
      integer(c_int), value :: which
      integer(c_long), intent(inout) :: count
    end function

    integer(c_int) function FSUNLinSol_AMFPrintStats(S, file) &
        bind(C, name="SUNLinSol_AMFPrintStats")
      import
      type(SUNLinearSolver), target :: S
      type(c_ptr), value :: file
    end function

    integer(c_int) function FSUNLinSol_AMFPrintSplit(S, file) &
        bind(C, name="SUNLinSol_AMFPrintSplit")
      import
      type(SUNLinearSolver), target :: S
      type(c_ptr), value :: file
    end function

    integer(c_int) function FARKAMFSetLinearSolver(arkode_mem, S, A) &
        bind(C, name="ARKAMFSetLinearSolver")
      import
      type(c_ptr), value :: arkode_mem
      type(SUNLinearSolver), target :: S
      type(SUNMatrix), target :: A
    end function

    integer(c_int) function FSUNLinSol_AMFPrecondition(S, krylov) &
        bind(C, name="SUNLinSol_AMFPrecondition")
      import
      type(SUNLinearSolver), target :: S, krylov
    end function

    integer(c_int) function FARKAMFSetPreconditioner(arkode_mem, krylov, S, A) &
        bind(C, name="ARKAMFSetPreconditioner")
      import
      type(c_ptr), value :: arkode_mem
      type(SUNLinearSolver), target :: krylov, S
      type(SUNMatrix), target :: A
    end function

    integer(c_int) function FARKAMFTuneVector(y) bind(C, name="ARKAMFTuneVector")
      import
      type(N_Vector), target :: y
    end function

    type(c_ptr) function FARKAMFReactionCreate(A, part, rates, jacobian, data) &
        bind(C, name="ARKAMFReactionCreate")
      import
      type(SUNMatrix), target :: A
      integer(c_int), value :: part
      type(c_funptr), value :: rates, jacobian
      type(c_ptr), value :: data
    end function

    integer(c_int) function FARKAMFReactionNewStep(R, t) &
        bind(C, name="ARKAMFReactionNewStep")
      import
      type(c_ptr), value :: R
      real(c_double), value :: t
    end function

    integer(c_int) function FARKAMFReactionAddImplicit(R, t, y, ydot) &
        bind(C, name="ARKAMFReactionAddImplicit")
      import
      type(c_ptr), value :: R
      real(c_double), value :: t
      type(N_Vector), target :: y, ydot
    end function

    integer(c_int) function FARKAMFReactionExplicit(R, t, y, ydot) &
        bind(C, name="ARKAMFReactionExplicit")
      import
      type(c_ptr), value :: R
      real(c_double), value :: t
      type(N_Vector), target :: y, ydot
    end function

    subroutine FARKAMFReactionFree(R) bind(C, name="ARKAMFReactionFree")
      import
      type(c_ptr), intent(inout) :: R
    end subroutine
  end interface
