  ! The functions of arkamf.h whose strings or pointers need converting.

  function FARKAMFLoadTables(method, Bi, Be) result(flag)
    character(len=*), intent(in) :: method
    type(c_ptr), intent(inout) :: Bi, Be
    integer(c_int) :: flag
    interface
      integer(c_int) function c_ARKAMFLoadTables(method, Bi, Be) &
          bind(C, name="ARKAMFLoadTables")
        import
        character(kind=c_char), intent(in) :: method(*)
        type(c_ptr) :: Bi, Be
      end function
    end interface
    flag = c_ARKAMFLoadTables(to_c(method), Bi, Be)
  end function

  function FARKAMFSetMethod(arkode_mem, method) result(flag)
    type(c_ptr), intent(in) :: arkode_mem
    character(len=*), intent(in) :: method
    integer(c_int) :: flag
    interface
      integer(c_int) function c_ARKAMFSetMethod(arkode_mem, method) &
          bind(C, name="ARKAMFSetMethod")
        import
        type(c_ptr), value :: arkode_mem
        character(kind=c_char), intent(in) :: method(*)
      end function
    end interface
    flag = c_ARKAMFSetMethod(arkode_mem, to_c(method))
  end function

  function FARKAMFSetImplicitMethod(arkode_mem, method) result(flag)
    type(c_ptr), intent(in) :: arkode_mem
    character(len=*), intent(in) :: method
    integer(c_int) :: flag
    interface
      integer(c_int) function c_ARKAMFSetImplicitMethod(arkode_mem, method) &
          bind(C, name="ARKAMFSetImplicitMethod")
        import
        type(c_ptr), value :: arkode_mem
        character(kind=c_char), intent(in) :: method(*)
      end function
    end interface
    flag = c_ARKAMFSetImplicitMethod(arkode_mem, to_c(method))
  end function

  function FSUNMatrix_AMF(y, sunctx) result(A)
    type(N_Vector), target :: y
    type(c_ptr), intent(in) :: sunctx
    type(SUNMatrix), pointer :: A
    interface
      type(c_ptr) function c_SUNMatrix_AMF(y, sunctx) bind(C, name="SUNMatrix_AMF")
        import
        type(N_Vector), target :: y
        type(c_ptr), value :: sunctx
      end function
    end interface
    A => as_matrix(c_SUNMatrix_AMF(y, sunctx))
  end function

  function FSUNMatrix_AMFFromRhs(y, fi, sunctx) result(A)
    type(N_Vector), target :: y
    type(c_funptr), value :: fi
    type(c_ptr), intent(in) :: sunctx
    type(SUNMatrix), pointer :: A
    interface
      type(c_ptr) function c_SUNMatrix_AMFFromRhs(y, fi, sunctx) &
          bind(C, name="SUNMatrix_AMFFromRhs")
        import
        type(N_Vector), target :: y
        type(c_funptr), value :: fi
        type(c_ptr), value :: sunctx
      end function
    end interface
    A => as_matrix(c_SUNMatrix_AMFFromRhs(y, fi, sunctx))
  end function

  ! Without L, the rest is removed.
  function FSUNMatrix_AMFSetRest(A, L) result(flag)
    type(SUNMatrix), target :: A
    type(SUNMatrix), target, optional :: L
    integer(c_int) :: flag
    type(c_ptr) :: rest
    interface
      integer(c_int) function c_SUNMatrix_AMFSetRest(A, L) &
          bind(C, name="SUNMatrix_AMFSetRest")
        import
        type(SUNMatrix), target :: A
        type(c_ptr), value :: L
      end function
    end interface
    rest = c_null_ptr
    if (present(L)) rest = c_loc(L)
    flag = c_SUNMatrix_AMFSetRest(A, rest)
  end function

  function FSUNMatrix_AMFGetLastMessage(A) result(text)
    type(SUNMatrix), target :: A
    character(len=:), allocatable :: text
    interface
      type(c_ptr) function c_SUNMatrix_AMFGetLastMessage(A) &
          bind(C, name="SUNMatrix_AMFGetLastMessage")
        import
        type(SUNMatrix), target :: A
      end function
    end interface
    call from_c(c_SUNMatrix_AMFGetLastMessage(A), text)
  end function

  function FSUNLinSol_AMF(y, A, sunctx) result(S)
    type(N_Vector), target :: y
    type(SUNMatrix), target :: A
    type(c_ptr), intent(in) :: sunctx
    type(SUNLinearSolver), pointer :: S
    type(c_ptr) :: address
    interface
      type(c_ptr) function c_SUNLinSol_AMF(y, A, sunctx) bind(C, name="SUNLinSol_AMF")
        import
        type(N_Vector), target :: y
        type(SUNMatrix), target :: A
        type(c_ptr), value :: sunctx
      end function
    end interface
    address = c_SUNLinSol_AMF(y, A, sunctx)
    S => null()
    if (c_associated(address)) call c_f_pointer(address, S)
  end function

  function FSUNNonlinSol_AMF(y, S, fi, sunctx) result(NLS)
    type(N_Vector), target :: y
    type(SUNLinearSolver), target :: S
    type(c_funptr), value :: fi
    type(c_ptr), intent(in) :: sunctx
    type(SUNNonlinearSolver), pointer :: NLS
    type(c_ptr) :: address
    interface
      type(c_ptr) function c_SUNNonlinSol_AMF(y, S, fi, sunctx) &
          bind(C, name="SUNNonlinSol_AMF")
        import
        type(N_Vector), target :: y
        type(SUNLinearSolver), target :: S
        type(c_funptr), value :: fi
        type(c_ptr), value :: sunctx
      end function
    end interface
    address = c_SUNNonlinSol_AMF(y, S, fi, sunctx)
    NLS => null()
    if (c_associated(address)) call c_f_pointer(address, NLS)
  end function

  function FSUNLinSol_AMFGetKernels(S) result(text)
    type(SUNLinearSolver), target :: S
    character(len=:), allocatable :: text
    interface
      type(c_ptr) function c_SUNLinSol_AMFGetKernels(S) &
          bind(C, name="SUNLinSol_AMFGetKernels")
        import
        type(SUNLinearSolver), target :: S
      end function
    end interface
    call from_c(c_SUNLinSol_AMFGetKernels(S), text)
  end function

  function FSUNLinSol_AMFGetLastMessage(S) result(text)
    type(SUNLinearSolver), target :: S
    character(len=:), allocatable :: text
    interface
      type(c_ptr) function c_SUNLinSol_AMFGetLastMessage(S) &
          bind(C, name="SUNLinSol_AMFGetLastMessage")
        import
        type(SUNLinearSolver), target :: S
      end function
    end interface
    call from_c(c_SUNLinSol_AMFGetLastMessage(S), text)
  end function
