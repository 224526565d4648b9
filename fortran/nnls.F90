! Non-negative least squares on the normal equations: minimise x'Gx - 2c'x over x >= 0.
!
! It is the active-set method of Lawson and Hanson (1974), changed so that most of the work is in a blocked
! Cholesky factorisation. Coordinate descent guesses the positive set; many unknowns enter or leave it at each
! step; and the largest stand first, so that a change usually spoils only the factor's tail. After a few
! setbacks it takes only steps that lower the misfit, so it ends.
! Like mode_sum.F90, this file is compiled once for each instruction set.
module nnls_normal
   use, intrinsic :: iso_c_binding, only: c_double, c_int
   implicit none(type, external)
   private
   public :: solve_normal

   integer, parameter :: dp = c_double
   integer(c_int), parameter :: ok = 0, no_memory = 1, unsettled = 4
   integer, parameter :: tile = 12     !! rows that are stored, and multiplied, side by side
   integer, parameter :: band = 8      !! tiles of columns that are finished together
   integer, parameter :: stretch = 128 !! columns of two rows of tiles that fit the first-level cache
   integer, parameter :: sweeps = 30   !! of coordinate descent, at most
   integer, parameter :: most_setbacks = 4  !! rounds that may raise the misfit
   real(dp), parameter :: flat = 2.0e-14_dp         !! a gradient this small, for its terms, is rounding
   real(dp), parameter :: independent = 1.0e-9_dp   !! the least pivot, over its diagonal, of one among many
   real(dp), parameter :: distinct = 1.0e-14_dp     !! and of any column

   type :: STATE
      !! The positive unknowns, and the factor of their part of G.
      integer :: count
      integer, allocatable :: member(:)
      real(dp), allocatable :: least_pivot(:)
      real(dp), allocatable :: factor(:, :, :)  !! L: (row in its tile, column, tile of rows)
      real(dp), allocatable :: reciprocal(:)    !! of its diagonal; 0 for a dependent column
      integer, allocatable :: done(:)           !! tiles of columns that are valid, in each tile of rows
   end type STATE

contains

   pure subroutine subtract_product(n, left, right, block)
      integer, intent(in) :: n
      real(dp), intent(in) :: left(tile, n), right(tile, n)
      real(dp), intent(inout) :: block(tile, tile)
      real(dp) :: a(tile), b(tile), c(tile), d(tile)
      integer, parameter :: apart = tile/4  !! neighbours would be loaded as one vector, and then shuffled
      integer :: i, j, k

      do j = 1, apart
         a = 0
         b = 0
         c = 0
         d = 0
         do k = 1, n
            !$omp simd
            do i = 1, tile
               a(i) = a(i) + left(i, k)*right(j, k)
               b(i) = b(i) + left(i, k)*right(j + apart, k)
               c(i) = c(i) + left(i, k)*right(j + 2*apart, k)
               d(i) = d(i) + left(i, k)*right(j + 3*apart, k)
            end do
         end do
         block(:, j) = block(:, j) - a
         block(:, j + apart) = block(:, j + apart) - b
         block(:, j + 2*apart) = block(:, j + 2*apart) - c
         block(:, j + 3*apart) = block(:, j + 3*apart) - d
      end do
   end subroutine subtract_product

   pure subroutine finish_tile(gram, set, rows, columns)
      !! One tile of the factor, given those to its left and the diagonal one above it.
      real(dp), intent(in) :: gram(:, :)
      type(STATE), intent(inout) :: set
      integer, intent(in) :: rows, columns
      real(dp) :: block(tile, tile)
      integer :: top, left, i, j, k

      top = (rows - 1)*tile
      left = (columns - 1)*tile
      block = 0
      do i = 1, min(tile, set%count - top)
         do j = 1, min(tile, set%count - left)
            block(i, j) = gram(set%member(left + j), set%member(top + i))
         end do
      end do
      do k = 1, left, stretch
         j = min(k + stretch - 1, left)
         call subtract_product(j - k + 1, set%factor(:, k:j, rows), set%factor(:, k:j, columns), block)
      end do
      do j = 1, tile
         do k = 1, j - 1
            block(:, j) = block(:, j) - block(:, k)*set%factor(j, left + k, columns)
         end do
         if (rows == columns) then
            set%reciprocal(left + j) = 0
            if (left + j <= set%count) then
               if (block(j, j) > set%least_pivot(left + j)) set%reciprocal(left + j) = 1/sqrt(block(j, j))
            end if
            block(:j - 1, j) = 0
         end if
         block(:, j) = block(:, j)*set%reciprocal(left + j)
         set%factor(:, left + j, rows) = block(:, j)
      end do
   end subroutine finish_tile

   subroutine factorise(gram, set)
      real(dp), intent(in) :: gram(:, :)
      type(STATE), intent(inout) :: set
      integer :: tiles, first, last, rows, columns

      tiles = (set%count + tile - 1)/tile
      do first = 1, tiles, band
         last = min(first + band - 1, tiles)
         do rows = first, last
            do columns = max(first, set%done(rows) + 1), rows
               call finish_tile(gram, set, rows, columns)
            end do
         end do
         !$omp parallel do private(columns) schedule(dynamic) if (tiles > 60)
         do rows = last + 1, tiles
            do columns = max(first, set%done(rows) + 1), last
               call finish_tile(gram, set, rows, columns)
            end do
         end do
      end do
      do rows = 1, tiles
         set%done(rows) = rows
      end do
   end subroutine factorise

   pure subroutine substitute(set, z)
      !! Solve L L' z = z.
      type(STATE), intent(in) :: set
      real(dp), intent(inout) :: z(:)  !! padded with zeros to whole tiles
      real(dp) :: part(tile)
      integer :: rows, top, k

      do rows = 1, (set%count + tile - 1)/tile
         top = (rows - 1)*tile
         part = z(top + 1:top + tile)
         do k = 1, top + tile
            if (k > top) z(k) = part(k - top)*set%reciprocal(k)
            part = part - set%factor(:, k, rows)*z(k)
         end do
      end do
      do rows = (set%count + tile - 1)/tile, 1, -1
         top = (rows - 1)*tile
         part = 0
         do k = top + tile, top + 1, -1
            part(k - top) = (z(k) - sum(set%factor(:, k, rows)*part))*set%reciprocal(k)
         end do
         z(top + 1:top + tile) = part
         do k = 1, top
            z(k) = z(k) - sum(set%factor(:, k, rows)*part)
         end do
      end do
   end subroutine substitute

   pure subroutine append(set, unknown, least_pivot)
      type(STATE), intent(inout) :: set
      integer, intent(in) :: unknown
      real(dp), intent(in) :: least_pivot

      set%done(set%count/tile + 1) = 0
      set%count = set%count + 1
      set%member(set%count) = unknown
      set%least_pivot(set%count) = least_pivot
   end subroutine append

   pure subroutine keep_only(set, stays)
      !! The factor remains valid to the left of the first member that goes.
      type(STATE), intent(inout) :: set
      logical, intent(in) :: stays(:)
      integer :: kept, valid, i, k

      kept = 0
      valid = -1
      do i = 1, set%count
         if (.not. stays(i)) then
            if (valid < 0) valid = kept/tile
            cycle
         end if
         kept = kept + 1
         if (valid < 0) cycle
         set%member(kept) = set%member(i)
         set%least_pivot(kept) = set%least_pivot(i)
         do k = 1, valid*tile
            set%factor(mod(kept - 1, tile) + 1, k, (kept - 1)/tile + 1) = &
               set%factor(mod(i - 1, tile) + 1, k, (i - 1)/tile + 1)
         end do
      end do
      set%count = kept
      if (valid >= 0) set%done(valid + 1:) = valid
   end subroutine keep_only

   pure subroutine sort_descending(key, order)
      !! Shell's sort of the indices in `order`.
      real(dp), intent(in) :: key(:)
      integer, intent(inout) :: order(:)
      integer :: gap, i, j, moved

      gap = size(order)
      do while (gap > 1)
         gap = gap/3 + 1
         if (gap == 2) gap = 1
         do i = gap + 1, size(order)
            moved = order(i)
            do j = i, gap + 1, -gap
               if (key(order(j - gap)) >= key(moved)) exit
               order(j) = order(j - gap)
            end do
            order(j) = moved
         end do
      end do
   end subroutine sort_descending

   pure subroutine descend(gram, x, slope)
      !! Coordinate descent, until a sweep leaves the positive set nearly as it was.
      real(dp), contiguous, intent(in) :: gram(:, :)
      real(dp), contiguous, intent(inout) :: x(:), slope(:)
      real(dp) :: moved
      integer :: sweep, changes, j

      do sweep = 1, sweeps
         changes = 0
         do j = 1, size(x)
            if (gram(j, j) <= 0) cycle
            moved = max(x(j) + slope(j)/gram(j, j), 0.0_dp)
            if (moved <= 0 .and. x(j) <= 0) cycle
            if (moved <= 0 .or. x(j) <= 0) changes = changes + 1
            slope = slope - (moved - x(j))*gram(:, j)
            x(j) = moved
         end do
         if (changes <= size(x)/1000) exit
      end do
   end subroutine descend

   pure subroutine find_slope(gram, c, x, slope)
      real(dp), contiguous, intent(in) :: gram(:, :), c(:), x(:)
      real(dp), contiguous, intent(out) :: slope(:)
      integer :: j

      slope = c
      do j = 1, size(x)
         if (x(j) > 0) slope = slope - x(j)*gram(:, j)
      end do
   end subroutine find_slope

   pure subroutine measure(set, v, distance)
      !! v'Gv for a vector over the members: how far above their minimum a point lies that is v from it.
      type(STATE), intent(in) :: set
      real(dp), intent(inout) :: v(:)  !! padded with zeros to whole tiles; overwritten by L'v
      real(dp), intent(out) :: distance
      real(dp) :: part(tile)
      integer :: rows, top, k

      do rows = 1, (set%count + tile - 1)/tile
         top = (rows - 1)*tile
         part = v(top + 1:top + tile)
         v(top + 1:top + tile) = 0
         do k = 1, top + tile
            v(k) = v(k) + sum(set%factor(:, k, rows)*part)
         end do
      end do
      distance = sum(v(:set%count)**2)
   end subroutine measure

   subroutine settle(gram, c, bold, set, x, z, v, stays)
      !! Take x to the minimum over the members, shedding those that would turn negative.
      real(dp), intent(in) :: gram(:, :), c(:)
      logical, intent(in) :: bold  !! shed them all at once, though the misfit may rise
      type(STATE), intent(inout) :: set
      real(dp), intent(inout) :: x(:)
      real(dp), intent(out) :: z(:), v(:)  !! work space, as is `stays`
      logical, intent(out) :: stays(:)
      real(dp) :: safe, step, now, before
      integer :: i, p, blocking

      do
         call factorise(gram, set)
         p = set%count
         z = 0
         do i = 1, p
            z(i) = c(set%member(i))
         end do
         call substitute(set, z)
         safe = 1
         blocking = 0
         do i = 1, p
            associate (own => x(set%member(i)))
               if (set%reciprocal(i) <= 0) own = 0
               stays(i) = z(i) > 0 .or. own > 0
               if (z(i) > 0 .or. own <= 0) cycle
               if (own/(own - z(i)) > safe) cycle
               safe = own/(own - z(i))
               blocking = i
            end associate
         end do
         if (all(stays(:p))) then
            ! A long step, clipped at zero, sheds many at once. The `safe` one always lowers the misfit.
            step = 1
            if (blocking > 0 .and. .not. bold) then
               call offset(0.0_dp)
               call measure(set, v, before)
               do while (step > safe)
                  call offset(step)
                  call measure(set, v, now)
                  if (now < before*(1 - safe)**2) exit
                  step = merge(step/2, safe, step > max(2*safe, 0.01_dp))
               end do
            end if
            do i = 1, p
               associate (own => x(set%member(i)))
                  own = merge(0.0_dp, max((1 - step)*own + step*z(i), 0.0_dp), i == blocking)
                  stays(i) = own > 0
               end associate
            end do
            if (blocking == 0 .and. all(stays(:p))) return  ! overflow can leave a member at zero
         end if
         call keep_only(set, stays)
      end do

   contains

      subroutine offset(length)
         real(dp), intent(in) :: length
         integer :: k
         v = 0
         do k = 1, p
            v(k) = max((1 - length)*x(set%member(k)) + length*z(k), 0.0_dp) - z(k)
         end do
      end subroutine offset

   end subroutine settle

   integer(c_int) function solve_normal(n, gram, c, x) result(status) bind(c, name="sw_nnls_normal"//SUFFIX)
      integer(c_int), value, intent(in) :: n
      real(c_double), intent(in) :: gram(n, n)  !! A'A
      real(c_double), intent(in) :: c(n)        !! A'b
      real(c_double), intent(inout) :: x(n)     !! a guess, not negative; then the solution
      type(STATE) :: set
      real(dp), allocatable :: slope(:), norm(:), key(:), z(:), v(:)
      integer, allocatable :: order(:)
      logical, allocatable :: stays(:), barred(:)
      real(dp) :: gain, best, noise
      integer :: tiles, round, wanted, found, before, setbacks, failed, j

      tiles = n/tile + 1
      status = no_memory
      ! allow(multiple-allocations-with-stat)
      allocate (set%member(n), set%least_pivot(n), set%factor(tile, tiles*tile, tiles), set%done(tiles), &
                set%reciprocal(tiles*tile), z(tiles*tile), v(tiles*tile), slope(n), norm(n), key(n), &
                order(n), stays(n), barred(n), stat=failed)
      if (failed /= 0) return
      status = unsettled
      do j = 1, n
         norm(j) = sqrt(gram(j, j))
      end do
      call find_slope(gram, c, x, slope)
      call descend(gram, x, slope)
      set%count = 0
      barred(:) = .false.
      key(:) = x*norm
      wanted = n
      setbacks = 0
      best = -huge(best)
      do round = 1, 100 + 10*n
         found = 0
         do j = 1, n
            if (key(j) <= 0) cycle
            found = found + 1
            order(found) = j
         end do
         if (found == 0 .and. round > 1) then
            status = ok
            return
         end if
         call sort_descending(key, order(:found))
         found = min(found, wanted)
         before = set%count
         do j = 1, before
            set%least_pivot(j) = distinct*norm(set%member(j))**2
         end do
         do j = 1, found
            call append(set, order(j), merge(distinct, independent, j == 1)*norm(order(j))**2)
         end do
         call settle(gram, c, setbacks < most_setbacks, set, x, z, v, stays)

         gain = sum(c*x)  ! at a minimum over the members, this is how far the misfit has fallen
         if (gain > best) then
            best = gain
            barred(:) = .false.
            wanted = 4
            do j = 1, found
               if (x(order(j)) > 0) wanted = wanted + 2
            end do
         else if (setbacks < most_setbacks) then
            setbacks = setbacks + 1
            best = gain
            wanted = found/2 + 1
         else if (found > 1) then
            wanted = 1
         else
            barred(order(1)) = .true.  ! rounding hides whatever it would gain
         end if
         call find_slope(gram, c, x, slope)
         noise = flat*sum(x*norm)
         do j = 1, n
            key(j) = 0
            if (x(j) <= 0 .and. norm(j) > 0 .and. .not. barred(j)) key(j) = slope(j)/norm(j) - noise
         end do
      end do
   end function solve_normal

end module nnls_normal
