  ! The constants of arkamf.h and study.h. Enumerations are passed as integer(c_int).

  integer(c_int), parameter, public :: ARKAMF_SUCCESS = 0
  integer(c_int), parameter, public :: ARKAMF_ILL_INPUT = -1
  integer(c_int), parameter, public :: ARKAMF_MEM_FAIL = -2
  integer(c_int), parameter, public :: ARKAMF_UNSUPPORTED = -3
  integer(c_int), parameter, public :: ARKAMF_CALLBACK_FAIL = -4
  integer(c_int), parameter, public :: ARKAMF_SUNDIALS_FAIL = -5

  integer(c_int), parameter, public :: ARKAMF_INTERLEAVED = 0
  integer(c_int), parameter, public :: ARKAMF_BLOCKED = 1

  integer(c_int), parameter, public :: ARKAMF_DIRICHLET = 0
  integer(c_int), parameter, public :: ARKAMF_NEUMANN = 1
  integer(c_int), parameter, public :: ARKAMF_MIRROR = 2
  integer(c_int), parameter, public :: ARKAMF_PERIODIC = 3

  integer(c_int), parameter, public :: ARKAMF_MAX_SLOTS = 16

  integer(c_int), parameter, public :: ARKAMF_FORM_INCREMENT = 0
  integer(c_int), parameter, public :: ARKAMF_FORM_PAPER = 1

  integer(c_int), parameter, public :: ARKAMF_COUNT_SETUPS = 0
  integer(c_int), parameter, public :: ARKAMF_COUNT_SOLVES = 1
  integer(c_int), parameter, public :: ARKAMF_COUNT_EXACT_SOLVES = 2
  integer(c_int), parameter, public :: ARKAMF_COUNT_FAILED_SOLVES = 3
  integer(c_int), parameter, public :: ARKAMF_COUNT_SWEEPS = 4
  integer(c_int), parameter, public :: ARKAMF_COUNT_SHIFTED_SWEEPS = 5
  integer(c_int), parameter, public :: ARKAMF_COUNT_CYCLES = 6
  integer(c_int), parameter, public :: ARKAMF_COUNT_MOST_SWEEPS = 7
  integer(c_int), parameter, public :: ARKAMF_COUNT_COARSE_CYCLES = 8
  integer(c_int), parameter, public :: ARKAMF_COUNT_COARSE_SOLVES = 9
  integer(c_int), parameter, public :: ARKAMF_COUNT_KLU_SOLVES = 10

  integer(c_int), parameter, public :: ARKAMF_ROUTE_CORRECTIONS = 1
  integer(c_int), parameter, public :: ARKAMF_ROUTE_CYCLES = 2
  integer(c_int), parameter, public :: ARKAMF_ROUTE_COARSE = 4
  integer(c_int), parameter, public :: ARKAMF_ROUTE_KLU = 8
  integer(c_int), parameter, public :: ARKAMF_ROUTE_CG = 16

  integer(c_int), parameter, public :: ARKAMF_STUDY_AUTO = -1

  integer(c_int), parameter, public :: ARKAMF_RUN_OK = 0
  integer(c_int), parameter, public :: ARKAMF_RUN_NOISE = 1
  integer(c_int), parameter, public :: ARKAMF_RUN_BLOW_UP = 2
  integer(c_int), parameter, public :: ARKAMF_RUN_FAILED = 3

  integer(c_int), parameter, public :: ARKAMF_VALUE_ERROR = 0
  integer(c_int), parameter, public :: ARKAMF_VALUE_ORDER = 1
  integer(c_int), parameter, public :: ARKAMF_VALUE_SECONDS = 2
  integer(c_int), parameter, public :: ARKAMF_VALUE_STEPS = 3
  integer(c_int), parameter, public :: ARKAMF_VALUE_SWEEPS = 4
  integer(c_int), parameter, public :: ARKAMF_VALUE_SOLVES = 5
  integer(c_int), parameter, public :: ARKAMF_VALUE_NOISE = 6
  integer(c_int), parameter, public :: ARKAMF_VALUE_RESTORING_CORRECTIONS = 7

  integer(c_int), parameter, public :: ARKAMF_PRINT_TABLE = 0
  integer(c_int), parameter, public :: ARKAMF_PRINT_CSV = 1
