! Fortran is asked, not C, since Apple's C compiler has no OpenMP where gfortran has.
module threads
   use, intrinsic :: iso_c_binding, only: c_int
!$ use omp_lib, only: omp_get_max_threads
   implicit none(type, external)
   private
   public :: most_threads

contains

   integer(c_int) function most_threads() bind(c, name="sw_threads")
      !! Those that a parallel region would use.
      most_threads = 1
!$    most_threads = omp_get_max_threads()
   end function most_threads

end module threads
