  ! The functions of study.h that take strings.

  function FARKAMFStudySetMethods(study, methods) result(flag)
    type(c_ptr), intent(in) :: study
    character(len=*), intent(in) :: methods
    integer(c_int) :: flag
    interface
      integer(c_int) function c_ARKAMFStudySetMethods(study, methods) &
          bind(C, name="ARKAMFStudySetMethods")
        import
        type(c_ptr), value :: study
        character(kind=c_char), intent(in) :: methods(*)
      end function
    end interface
    flag = c_ARKAMFStudySetMethods(study, to_c(methods))
  end function

  function FARKAMFStudySetForms(study, forms) result(flag)
    type(c_ptr), intent(in) :: study
    character(len=*), intent(in) :: forms
    integer(c_int) :: flag
    interface
      integer(c_int) function c_ARKAMFStudySetForms(study, forms) &
          bind(C, name="ARKAMFStudySetForms")
        import
        type(c_ptr), value :: study
        character(kind=c_char), intent(in) :: forms(*)
      end function
    end interface
    flag = c_ARKAMFStudySetForms(study, to_c(forms))
  end function

  function FARKAMFStudyPlot(study, path, title) result(flag)
    type(c_ptr), intent(in) :: study
    character(len=*), intent(in) :: path, title
    integer(c_int) :: flag
    interface
      integer(c_int) function c_ARKAMFStudyPlot(study, path, title) &
          bind(C, name="ARKAMFStudyPlot")
        import
        type(c_ptr), value :: study
        character(kind=c_char), intent(in) :: path(*), title(*)
      end function
    end interface
    flag = c_ARKAMFStudyPlot(study, to_c(path), to_c(title))
  end function
