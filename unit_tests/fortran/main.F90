program test_fortran
  use matrix_tests
  use integrator_tests
  use study_tests
  implicit none
#ifdef ARKAMF_HAVE_FSUNDIALS_CORE
  call ok(FSUNContext_Create(SUN_COMM_NULL, ctx))
#else
  call ok(FSUNContext_Create(c_null_ptr, ctx))
#endif
  call test_parts()
  call test_mask()
  call test_tables()
  call test_matrix_free()
  call test_preconditioner()
  call test_reaction()
  call test_study()
  call ok(FSUNContext_Free(ctx))
end program
