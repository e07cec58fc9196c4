  ! The functions of mpi.h.

  function FSUNMatrix_AMFSetGridMPI(A, comm, axes, points, offsets, species, layout) &
      result(flag)
    type(SUNMatrix), target :: A
    integer, intent(in) :: comm
    integer(c_int), intent(in) :: axes, species, layout
    integer(ARKAMF_INDEX_KIND), intent(in) :: points(*)
    integer(ARKAMF_INDEX_KIND), intent(in), optional, target :: offsets(*)
    integer(c_int) :: flag
    interface
      integer(c_int) function c_SUNMatrix_AMFSetGridMPI( &
          A, handle, axes, points, offsets, species, layout) &
          bind(C, name="farkamf_SUNMatrix_AMFSetGridMPI")
        import
        type(SUNMatrix), target :: A
        integer(c_int), value :: handle, axes, species, layout
        integer(ARKAMF_INDEX_KIND), intent(in) :: points(*)
        type(c_ptr), value :: offsets
      end function
    end interface
    type(c_ptr) :: address
    address = c_null_ptr
    if (present(offsets)) address = c_loc(offsets(1))
    flag = c_SUNMatrix_AMFSetGridMPI(A, int(comm, c_int), axes, points, address, &
                                     species, layout)
  end function
