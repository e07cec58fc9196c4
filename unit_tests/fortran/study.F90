! A study that sees the order of LIRK3.

module study_tests
  use support
  implicit none

contains

  integer(c_int) function build(form, corrections, y, mem, solver, matrix, data) bind(C)
    character(kind=c_char) :: form(*)
    integer(c_int), value :: corrections
    type(N_Vector) :: y
    type(c_ptr) :: mem, solver, matrix
    type(c_ptr), value :: data
    type(SUNMatrix), pointer :: A
    type(SUNLinearSolver), pointer :: S
    mem = FARKStepCreate(c_null_funptr, c_funloc(diffusion), 0d0, y, ctx)
    A => diffusion_matrix(y)
    S => FSUNLinSol_AMF(y, A, ctx)
    matrix = c_loc(A)
    solver = c_loc(S)
    build = FARKAMFSetLinearSolver(mem, S, A)
    call ok(FARKStepSetLinear(mem, 0))
  end function

  subroutine test_study()
    type(c_ptr) :: study, file
    type(N_Vector), pointer :: y0, y1
    integer(c_int) :: runs, status
    integer(c_long) :: written
    real(c_double) :: order, error
    y0 => vector_of(solution(0d0, 0d0))
    y1 => vector_of(solution(t_end, 0d0))
    study = FARKAMFStudyCreate(c_funloc(build), c_null_ptr, y0, t_end, ctx)
    call ok(FARKAMFStudySetMethods(study, "LIRK3"))
    call ok(FARKAMFStudySetForms(study, "increment"))
    call ok(FARKAMFStudySetCorrections(study, 1, [2]))
    call ok(FARKAMFStudySetRepeats(study, 2))
    call ok(FARKAMFStudySetReference(study, y1, 0d0))
    call ok(FARKAMFStudyRunSteps(study, 2, [16_c_long, 32_c_long]))
    call ok(FARKAMFStudyRunTolerances(study, 1, [1d-6]))

    call ok(FARKAMFStudyGetNumRuns(study, runs))
    call expect(runs == 3, "three runs")
    call ok(FARKAMFStudyGetStatus(study, 2, status))
    call expect(status == ARKAMF_RUN_OK, "the status")
    call ok(FARKAMFStudyGetValue(study, 1, ARKAMF_VALUE_ORDER, order))
    call expect(abs(order - 3) < 0.1d0, "order 3")
    call ok(FARKAMFStudyGetValue(study, 2, ARKAMF_VALUE_ERROR, error))
    call expect(error < 1d-4, "the error at a tolerance")

    file = tmpfile()
    call ok(FARKAMFStudyPrintRun(study, 0, ARKAMF_PRINT_CSV, file))
    written = ftell(file)
    call ok(FARKAMFStudyPrint(study, ARKAMF_PRINT_CSV, file))
    call expect(ftell(file) > 3*written, "the table is printed")
    call expect(written > 0, "a run is printed")
    call ok(fclose(file))
    call ok(FARKAMFStudyPlot(study, "fortran.svg", "A title"))
    open (10, file="fortran.gp", status="old", iostat=status)
    call expect(status == 0, "the plot's script is written")
    close (10, status="delete")

    call FARKAMFStudyFree(study)
    call expect(.not. c_associated(study), "the study is freed")
    call FN_VDestroy(y0)
    call FN_VDestroy(y1)
  end subroutine
end module
