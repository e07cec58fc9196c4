  ! The functions of study.h that Fortran calls as they are.

  public :: FARKAMFStudyCreate, FARKAMFStudyFree, FARKAMFStudySetCorrections
  public :: FARKAMFStudySetRepeats, FARKAMFStudySetReference, FARKAMFStudyRunSteps
  public :: FARKAMFStudyRunTolerances, FARKAMFStudyGetNumRuns, FARKAMFStudyGetStatus
  public :: FARKAMFStudyGetValue, FARKAMFStudyPrint, FARKAMFStudyPrintRun

  interface
    type(c_ptr) function FARKAMFStudyCreate(build, data, y0, tf, sunctx) &
        bind(C, name="ARKAMFStudyCreate")
      import
      type(c_funptr), value :: build
      type(c_ptr), value :: data, sunctx
      type(N_Vector), target :: y0
      real(c_double), value :: tf
    end function

    subroutine FARKAMFStudyFree(study) bind(C, name="ARKAMFStudyFree")
      import
      type(c_ptr), intent(inout) :: study
    end subroutine

    integer(c_int) function FARKAMFStudySetCorrections(study, count, corrections) &
        bind(C, name="ARKAMFStudySetCorrections")
      import
      type(c_ptr), value :: study
      integer(c_int), value :: count
      integer(c_int), intent(in) :: corrections(*)
    end function

    integer(c_int) function FARKAMFStudySetRepeats(study, repeats) &
        bind(C, name="ARKAMFStudySetRepeats")
      import
      type(c_ptr), value :: study
      integer(c_int), value :: repeats
    end function

    integer(c_int) function FARKAMFStudySetReference(study, y, accuracy) &
        bind(C, name="ARKAMFStudySetReference")
      import
      type(c_ptr), value :: study
      type(N_Vector), target :: y
      real(c_double), value :: accuracy
    end function

    integer(c_int) function FARKAMFStudyRunSteps(study, count, steps) &
        bind(C, name="ARKAMFStudyRunSteps")
      import
      type(c_ptr), value :: study
      integer(c_int), value :: count
      integer(c_long), intent(in) :: steps(*)
    end function

    integer(c_int) function FARKAMFStudyRunTolerances(study, count, tolerances) &
        bind(C, name="ARKAMFStudyRunTolerances")
      import
      type(c_ptr), value :: study
      integer(c_int), value :: count
      real(c_double), intent(in) :: tolerances(*)
    end function

    integer(c_int) function FARKAMFStudyGetNumRuns(study, runs) &
        bind(C, name="ARKAMFStudyGetNumRuns")
      import
      type(c_ptr), value :: study
      integer(c_int), intent(inout) :: runs
    end function

    integer(c_int) function FARKAMFStudyGetStatus(study, run, status) &
        bind(C, name="ARKAMFStudyGetStatus")
      import
      type(c_ptr), value :: study
      integer(c_int), value :: run
      integer(c_int), intent(inout) :: status
    end function

    integer(c_int) function FARKAMFStudyGetValue(study, run, which, value) &
        bind(C, name="ARKAMFStudyGetValue")
      import
      type(c_ptr), value :: study
      integer(c_int), value :: run, which
      real(c_double), intent(inout) :: value
    end function

    integer(c_int) function FARKAMFStudyPrint(study, format, file) &
        bind(C, name="ARKAMFStudyPrint")
      import
      type(c_ptr), value :: study, file
      integer(c_int), value :: format
    end function

    integer(c_int) function FARKAMFStudyPrintRun(study, run, format, file) &
        bind(C, name="ARKAMFStudyPrintRun")
      import
      type(c_ptr), value :: study, file
      integer(c_int), value :: run, format
    end function
  end interface
