! Non-negative least squares by Lawson and Hanson (1974), for problems that the normal equations are too
! coarse for. The positive columns are kept as Q R, by Gram-Schmidt taken twice; the matrix stays as it is.
module nnls_orthogonal
   use, intrinsic :: iso_c_binding, only: c_double, c_int
   implicit none(type, external)
   private
   public :: solve_orthogonal

   integer, parameter :: dp = c_double
   integer(c_int), parameter :: ok = 0, no_memory = 1, unsettled = 4
   integer, parameter :: at_once = 6  !! columns that enter for each pass over the matrix
   real(dp), parameter :: distinct = 2.0e-14_dp  !! what must be left of a column beside the others
   real(dp), parameter :: exact = 1.0e-15_dp     !! a residual this small, for the data, is rounding

   type :: STATE
      !! The positive unknowns, and the factors of their columns.
      integer :: count
      integer, allocatable :: member(:)
      real(dp), allocatable :: q(:, :), r(:, :)
      real(dp), allocatable :: along(:)     !! Q'b
      real(dp), allocatable :: residual(:)  !! b - QQ'b
   end type STATE

contains

   pure real(dp) function dot(a, b)
      real(dp), contiguous, intent(in) :: a(:), b(:)
      real(dp) :: lanes(16)  !! separate sums, which need not wait for each other
      integer :: i

      lanes = 0
      do i = 1, size(a) - size(lanes) + 1, size(lanes)
         lanes = lanes + a(i:i + size(lanes) - 1)*b(i:i + size(lanes) - 1)
      end do
      i = size(a) - mod(size(a), size(lanes)) + 1
      dot = sum(a(i:)*b(i:)) + sum((lanes(:4) + lanes(5:8)) + (lanes(9:12) + lanes(13:)))
   end function dot

   pure subroutine project_out(q, vector, along)
      !! Take the columns' parts from the vector, and add them to `along`.
      real(dp), contiguous, intent(in) :: q(:, :)
      real(dp), contiguous, intent(inout) :: vector(:), along(:)
      real(dp) :: part, before
      integer :: pass, k

      do pass = 1, 3
         before = dot(vector, vector)
         do k = 1, size(q, 2)
            part = dot(q(:, k), vector)
            vector = vector - part*q(:, k)
            along(k) = along(k) + part
         end do
         if (dot(vector, vector) > before/4) exit
      end do
   end subroutine project_out

   pure subroutine append(set, column, unknown, must_help, taken)
      type(STATE), intent(inout) :: set
      real(dp), intent(in) :: column(:)  !! of length 1
      integer, intent(in) :: unknown
      logical, intent(in) :: must_help
      logical, intent(out) :: taken
      integer :: p

      p = set%count + 1
      taken = p <= size(set%q, 2)
      if (.not. taken) return
      set%q(:, p) = column
      set%r(:p, p) = 0
      call project_out(set%q(:, :p - 1), set%q(:, p), set%r(:, p))
      set%r(p, p) = sqrt(dot(set%q(:, p), set%q(:, p)))
      taken = set%r(p, p) > distinct
      if (.not. taken) return
      set%q(:, p) = set%q(:, p)/set%r(p, p)
      set%along(p) = dot(set%q(:, p), set%residual)
      taken = .not. must_help .or. set%along(p) > distinct*sqrt(dot(set%residual, set%residual))
      if (.not. taken) return
      set%residual(:) = set%residual - set%along(p)*set%q(:, p)
      set%member(p) = unknown
      set%count = p
   end subroutine append

   elemental subroutine rotate(cosine, sine, a, b)
      real(dp), intent(in) :: cosine, sine
      real(dp), intent(inout) :: a, b
      real(dp) :: first

      first = cosine*a + sine*b
      b = cosine*b - sine*a
      a = first
   end subroutine rotate

   pure subroutine rotate_columns(m, cosine, sine, a, b)
      !! As arguments of their own, the columns are known not to overlap, and are turned in vectors.
      integer, intent(in) :: m
      real(dp), value, intent(in) :: cosine, sine
      real(dp), intent(inout) :: a(m), b(m)
      call rotate(cosine, sine, a, b)
   end subroutine rotate_columns

   pure subroutine remove(set, position, cosine, sine)
      type(STATE), intent(inout) :: set
      integer, intent(in) :: position
      real(dp), intent(out) :: cosine(:), sine(:)  !! work space
      real(dp) :: length
      integer :: k, i

      do k = position, set%count - 1
         set%member(k) = set%member(k + 1)
         do i = 1, k + 1
            set%r(i, k) = set%r(i, k + 1)
         end do
         do i = position, k - 1
            call rotate(cosine(i), sine(i), set%r(i, k), set%r(i + 1, k))
         end do
         length = hypot(set%r(k, k), set%r(k + 1, k))
         cosine(k) = set%r(k, k)/length
         sine(k) = set%r(k + 1, k)/length
         set%r(k, k) = length
         call rotate(cosine(k), sine(k), set%along(k), set%along(k + 1))
         call rotate_columns(size(set%q, 1), cosine(k), sine(k), set%q(:, k), set%q(:, k + 1))
      end do
      set%residual(:) = set%residual + set%along(set%count)*set%q(:, set%count)
      set%count = set%count - 1
   end subroutine remove

   pure subroutine settle(set, x, z, work)
      !! Take x to the minimum over the members, shedding each that reaches zero on the way.
      type(STATE), intent(inout) :: set
      real(dp), intent(inout) :: x(:)
      real(dp), intent(out) :: z(:), work(:)
      real(dp) :: step, solved
      integer :: k, blocking

      do
         z(:set%count) = set%along(:set%count)
         step = 1
         blocking = 0
         do k = set%count, 1, -1
            solved = z(k)/set%r(k, k)
            z(k) = solved
            z(:k - 1) = z(:k - 1) - solved*set%r(:k - 1, k)
            if (solved > 0) cycle
            associate (reach => x(set%member(k))/max(x(set%member(k)) - solved, tiny(solved)))
               if (reach <= step) blocking = k
               step = min(step, reach)
            end associate
         end do
         do k = 1, set%count
            x(set%member(k)) = max((1 - step)*x(set%member(k)) + step*z(k), 0.0_dp)
         end do
         if (blocking == 0) return
         x(set%member(blocking)) = 0
         call remove(set, blocking, z, work)
      end do
   end subroutine settle

   integer(c_int) function solve_orthogonal(m, n, a, b, x) result(status) &
      bind(c, name="sw_nnls_orthogonal"//SUFFIX)
      integer(c_int), value, intent(in) :: m, n
      real(c_double), intent(in) :: a(m, n)  !! columns of length 1, or 0
      real(c_double), intent(in) :: b(m)
      real(c_double), intent(inout) :: x(n)  !! a guess, not negative; then the solution
      type(STATE) :: set
      real(dp), allocatable :: slope(:), z(:), work(:)
      real(dp) :: misfit, least
      integer :: rank, round, idle, added, failed, j
      logical :: taken

      rank = min(m, n)
      status = no_memory
      ! allow(multiple-allocations-with-stat)
      allocate (set%member(rank), set%q(m, rank), set%r(rank, rank), set%along(rank), set%residual(m), &
                slope(n), z(rank), work(rank), stat=failed)
      if (failed /= 0) return
      status = ok
      set%count = 0
      set%residual(:) = b
      do j = 1, n
         if (x(j) <= 0) cycle
         call append(set, a(:, j), j, .false., taken)
         if (.not. taken) x(j) = 0
      end do
      least = huge(least)
      idle = 0
      do round = 1, 100 + 30*min(n, 2**26)
         call settle(set, x, z, work)
         call project_out(set%q(:, :set%count), set%residual, set%along)
         misfit = dot(set%residual, set%residual)
         idle = merge(0, idle + 1, misfit < least)
         least = min(least, misfit)
         if (misfit <= exact**2*dot(b, b) .or. idle > 10) return
         do j = 1, n
            slope(j) = 0
            if (x(j) <= 0) slope(j) = dot(a(:, j), set%residual)
         end do
         added = 0
         do while (added < merge(at_once, 1, idle == 0))
            j = maxloc(slope, 1)
            if (slope(j) <= exact*sqrt(misfit)) exit
            slope(j) = 0
            if (dot(a(:, j), set%residual) <= 0) cycle  ! those just added have done its work
            call append(set, a(:, j), j, .true., taken)
            if (taken) added = added + 1
         end do
         if (added == 0) return
      end do
      status = unsettled
   end function solve_orthogonal

end module nnls_orthogonal
