! arkamf for Fortran 2003. Each C function has its name with an F in front, and
! takes SUNDIALS' Fortran types. Part, axis and point numbers start at 0, as in C.

module farkamf_mod
  use, intrinsic :: iso_c_binding
#ifdef ARKAMF_HAVE_FSUNDIALS_CORE
  use fsundials_core_mod, only: N_Vector, SUNMatrix, SUNLinearSolver, SUNNonlinearSolver
#else
  use fsundials_nvector_mod, only: N_Vector
  use fsundials_matrix_mod, only: SUNMatrix
  use fsundials_linearsolver_mod, only: SUNLinearSolver
  use fsundials_nonlinearsolver_mod, only: SUNNonlinearSolver
#endif
  implicit none
  private

  ! The kind of sunindextype.
  integer, parameter, public :: ARKAMF_INDEX_KIND = ARKAMF_INDEX

#include "constants.inc"
#include "direct.inc"
#include "study_direct.inc"

  public :: FARKAMFLoadTables, FARKAMFSetMethod, FARKAMFSetImplicitMethod
  public :: FSUNMatrix_AMF, FSUNMatrix_AMFFromRhs, FSUNMatrix_AMFSetRest
  public :: FSUNMatrix_AMFGetLastMessage
  public :: FSUNLinSol_AMF, FSUNLinSol_AMFGetKernels, FSUNLinSol_AMFGetLastMessage
  public :: FSUNNonlinSol_AMF
  public :: FARKAMFStudySetMethods, FARKAMFStudySetForms, FARKAMFStudyPlot
#ifdef ARKAMF_HAVE_MPI
  public :: FSUNMatrix_AMFSetGridMPI
#endif

contains

#include "wrapped.inc"
#include "study_wrapped.inc"
#ifdef ARKAMF_HAVE_MPI
#include "mpi_wrapped.inc"
#endif

  function to_c(text) result(string)
    character(len=*), intent(in) :: text
    character(kind=c_char, len=len_trim(text) + 1) :: string
    string = trim(text)//c_null_char
  end function

  ! A copy of a C string; NULL gives an empty one.
  subroutine from_c(string, text)
    type(c_ptr), intent(in) :: string
    character(len=:), allocatable, intent(out) :: text
    interface
      integer(c_size_t) function strlen(string) bind(C, name="strlen")
        import
        type(c_ptr), value :: string
      end function
    end interface
    character(kind=c_char), pointer :: characters(:)
    integer :: length, i
    length = 0
    if (c_associated(string)) length = int(strlen(string))
    allocate (character(len=length) :: text)
    if (length > 0) call c_f_pointer(string, characters, [length])
    do i = 1, length
      text(i:i) = characters(i)
    end do
  end subroutine

  ! NULL gives a pointer that is not associated.
  function as_matrix(address) result(A)
    type(c_ptr), intent(in) :: address
    type(SUNMatrix), pointer :: A
    A => null()
    if (c_associated(address)) call c_f_pointer(address, A)
  end function
end module
