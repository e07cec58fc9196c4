! The ways of attaching to ARKStep, against the closed form.

module integrator_tests
  use support
  use fsunlinsol_spgmr_mod
  implicit none

  type(c_ptr) :: reaction

contains

  ! Integrates, compares, and frees everything.
  subroutine finish(mem, y, S, A, rate, what)
    type(c_ptr) :: mem
    type(N_Vector) :: y
    type(SUNLinearSolver) :: S
    type(SUNMatrix) :: A
    real(c_double), intent(in) :: rate
    character(len=*), intent(in) :: what
    real(c_double) :: t(1)
    call ok(FARKStepSStolerances(mem, 1d-8, 1d-10))
    call ok(FARKStepSetStopTime(mem, t_end))
    call ok(FARKStepEvolve(mem, t_end, y, t, ARK_NORMAL))
    call expect_near(y, solution(t_end, rate), 1d-6, what)
    call FARKStepFree(mem)
    call ok(FSUNLinSolFree(S))
    call FSUNMatDestroy(A)
    call FN_VDestroy(y)
  end subroutine

  subroutine test_tables()
    type(c_ptr) :: Bi, Be
    integer(c_int) :: q(1), p(1)
    character(len=12) :: padded
    padded = "LIRK4"
    call ok(FARKAMFLoadTables(padded, Bi, Be))
    call ok(FARKodeButcherTable_CheckOrder(Bi, q, p, c_null_ptr))
    call expect(q(1) == 4, "the order of LIRK4")
    call FARKodeButcherTable_Free(Bi)
    call FARKodeButcherTable_Free(Be)
    call expect(FARKAMFLoadTables("LIRK", Bi, Be) == ARKAMF_ILL_INPUT, "no such method")
  end subroutine

  subroutine test_matrix_free()
    type(c_ptr) :: mem
    type(N_Vector), pointer :: y
    type(SUNMatrix), pointer :: A
    type(SUNLinearSolver), pointer :: S
    type(SUNNonlinearSolver), pointer :: NLS
    y => vector_of(solution(0d0, 0d0))
    call ok(FARKAMFTuneVector(y))
    A => FSUNMatrix_AMFFromRhs(y, c_null_funptr, ctx)
    call expect(.not. associated(A), "a failed constructor")
    mem = FARKStepCreate(c_null_funptr, c_funloc(diffusion), 0d0, y, ctx)
    A => FSUNMatrix_AMFFromRhs(y, c_funloc(diffusion), ctx)
    S => FSUNLinSol_AMF(y, A, ctx)
    call ok(FARKAMFSetLinearSolver(mem, S, A))
    call ok(FARKAMFSetImplicitMethod(mem, "LIRK4"))
    NLS => FSUNNonlinSol_AMF(y, S, c_funloc(diffusion), ctx)
    call ok(FARKStepSetNonlinearSolver(mem, NLS))
    call finish(mem, y, S, A, 0d0, "matrix-free")
    call ok(FSUNNonlinSolFree(NLS))
  end subroutine

  subroutine test_preconditioner()
    type(c_ptr) :: mem
    type(N_Vector), pointer :: y
    type(SUNMatrix), pointer :: A
    type(SUNLinearSolver), pointer :: S, krylov
    y => vector_of(solution(0d0, 0d0))
    mem = FARKStepCreate(c_null_funptr, c_funloc(diffusion), 0d0, y, ctx)
    A => diffusion_matrix(y)
    S => FSUNLinSol_AMF(y, A, ctx)
    krylov => FSUNLinSol_SPGMR(y, SUN_PREC_LEFT, 0, ctx)
    call ok(FARKAMFSetPreconditioner(mem, krylov, S, A))
    call finish(mem, y, S, A, 0d0, "preconditioner")
    call ok(FSUNLinSolFree(krylov))

    y => vector_of(solution(0d0, 0d0))
    mem = FARKStepCreate(c_null_funptr, c_funloc(diffusion), 0d0, y, ctx)
    A => diffusion_matrix(y)
    S => FSUNLinSol_AMF(y, A, ctx)
    krylov => FSUNLinSol_SPGMR(y, SUN_PREC_LEFT, 0, ctx)
    call ok(FSUNLinSol_AMFPrecondition(S, krylov))
    call ok(FARKStepSetLinearSolver(mem, krylov, A))
    call ok(FARKStepSetJacFn(mem, c_funloc(FSUNMatrix_AMFJacFn)))
    call finish(mem, y, S, A, 0d0, "preconditioner with a matrix")
    call ok(FSUNLinSolFree(krylov))
  end subroutine

  integer(c_int) function rates(t, point, u, result, rate) bind(C)
    real(c_double), value :: t
    integer(ARKAMF_INDEX_KIND), value :: point
    real(c_double) :: u(1), result(1), rate
    result = -rate*u
    rates = merge(0, -1, point >= 0 .and. point < n)
  end function

  integer(c_int) function explicit_terms(t, y, ydot, user_data) bind(C)
    real(c_double), value :: t
    type(N_Vector) :: y, ydot
    type(c_ptr), value :: user_data
    explicit_terms = FARKAMFReactionExplicit(reaction, t, y, ydot)
  end function

  integer(c_int) function linear_terms(t, y, ydot, user_data) bind(C)
    real(c_double), value :: t
    type(N_Vector) :: y, ydot
    type(c_ptr), value :: user_data
    call ok(diffusion(t, y, ydot, user_data))
    linear_terms = FARKAMFReactionAddImplicit(reaction, t, y, ydot)
  end function

  integer(c_int) function new_step(t, y, user_data) bind(C)
    real(c_double), value :: t
    type(N_Vector) :: y
    type(c_ptr), value :: user_data
    new_step = FARKAMFReactionNewStep(reaction, t)
  end function

  subroutine test_reaction()
    real(c_double), target :: rate
    type(c_ptr) :: mem
    type(N_Vector), pointer :: y
    type(SUNMatrix), pointer :: A
    type(SUNLinearSolver), pointer :: S
    rate = decay
    y => vector_of(solution(0d0, rate))
    A => diffusion_matrix(y)
    reaction = FARKAMFReactionCreate(A, 2, c_funloc(rates), c_null_funptr, c_loc(rate))
    mem = FARKStepCreate(c_funloc(explicit_terms), c_funloc(linear_terms), 0d0, y, ctx)
    S => FSUNLinSol_AMF(y, A, ctx)
    call ok(FARKAMFSetLinearSolver(mem, S, A))
    call expect(FARKAMFSetForm(mem, S, 43) == ARKAMF_ILL_INPUT, "form 43")
    call expect(index(FSUNLinSol_AMFGetLastMessage(S), "43") > 0, "its message")
    call ok(FARKAMFSetForm(mem, S, ARKAMF_FORM_INCREMENT))
    call ok(FARKAMFSetMethod(mem, "LIRK4"))
    call ok(FARKStepSetPostprocessStepFn(mem, c_funloc(new_step)))
    call finish(mem, y, S, A, rate, "reaction")
    call FARKAMFReactionFree(reaction)
    call expect(.not. c_associated(reaction), "the reaction is freed")
  end subroutine
end module
