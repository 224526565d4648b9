! A linear system whose columns are a few wavelets at many delays, as in a slip inversion. Column q holds, for
! each record j, wavelet kind(q) delayed by shift(j, q) and cut to the window. The matrix is never formed.
! Like mode_sum.F90, this file is compiled once for each instruction set.
module bodywave_shifted
   use, intrinsic :: iso_c_binding, only: c_double, c_int
   implicit none(type, external)
   private
   public :: normal_equations, superpose

   integer, parameter :: dp = c_double
   integer(c_int), parameter :: ok = 0, no_memory = 1

contains

   pure subroutine accumulate(kinds, own, interleaved, from, to, length, products)
      !! Add the terms `from` to `to` of the products of one wavelet with every kind at every lag.
      integer, intent(in) :: kinds, from, to, length
      real(dp), contiguous, intent(in) :: own(0:), interleaved(0:)
      real(dp), contiguous, intent(inout) :: products(0:)
      integer :: u, i, at

      do u = from, to - 3, 4
         at = u*kinds
         do i = 0, length - 1
            products(i) = products(i) + own(u)*interleaved(at + i) + own(u + 1)*interleaved(at + kinds + i) &
                          + own(u + 2)*interleaved(at + 2*kinds + i) &
                          + own(u + 3)*interleaved(at + 3*kinds + i)
         end do
      end do
      do u = to - modulo(to - from + 1, 4) + 1, to
         products(:length - 1) = products(:length - 1) + own(u)*interleaved(u*kinds:u*kinds + length - 1)
      end do
   end subroutine accumulate

   pure subroutine add_record(n, kinds, this, own, interleaved, column, kind, shift, products, half)
      !! One record's products of each column of `this` kind with the columns that come no later.
      !!
      !! Such a product is a sum over the later wavelet's samples up to the window's end. So one running sum,
      !! read off as it reaches each column's end, serves them all.
      integer, intent(in) :: n, kinds, this
      real(dp), contiguous, intent(in) :: own(0:), interleaved(0:)
      integer, contiguous, intent(in) :: column(:), kind(:), shift(:)  !! by rising shift
      real(dp), contiguous, intent(inout) :: products(0:)
      real(dp), contiguous, intent(inout) :: half(0:, 0:)
      real(dp) :: sign
      integer :: edge, next, last, length, q, r

      do edge = 0, 1  ! the second turn takes off what comes before the window's start
         sign = 1 - 2*edge
         next = 0
         length = 0
         do q = size(shift), 1, -1
            last = min((1 - edge)*n - shift(q), n) - 1
            if (kind(q) /= this .or. last < 0 .or. shift(q) <= -n) cycle
            if (length == 0) products(:kinds*(shift(q) - shift(1) + 1) - 1) = 0
            length = kinds*(shift(q) - shift(1) + 1)
            call accumulate(kinds, own, interleaved, next, last, length, products)
            next = last + 1
            do r = 1, q - 1
               half(column(r), column(q)) = half(column(r), column(q)) &
                                            + sign*products(kinds*(shift(q) - shift(r)) + kind(r))
            end do
            half(column(q), column(q)) = half(column(q), column(q)) + sign*products(this)/2
         end do
      end do
   end subroutine add_record

   integer(c_int) function normal_equations(n, kinds, n_records, n_columns, wavelets, interleaved, column, &
                                            kind, shift, data, gram, projection) &
      result(status) bind(c, name="sw_shifted_normal"//SUFFIX)
      !! A'A and A'b. Columns and kinds count from 0, and no shift is beyond n either way.
      integer(c_int), value, intent(in) :: n, kinds, n_records, n_columns
      real(c_double), intent(in) :: wavelets(n, 0:kinds - 1, n_records), data(n, n_records)
      real(c_double), intent(in) :: interleaved(kinds*3*n, n_records)  !! (kind, sample), then zeros
      !! For each record, the columns by rising shift, with their kinds and shifts:
      integer(c_int), intent(in) :: column(n_columns, n_records), kind(n_columns, n_records)
      integer(c_int), intent(in) :: shift(n_columns, n_records)
      real(c_double), intent(inout) :: gram(n_columns, n_columns), projection(0:n_columns - 1)  !! zeros
      integer, parameter :: strip = 16

      status = ok
      !$omp parallel reduction(max:status)
      block
         real(dp), allocatable :: products(:)
         real(dp) :: total
         integer :: failed, this, j, q, r, k
         allocate (products(kinds*(2*n + 1)), stat=failed)
         if (failed /= 0) status = no_memory
         !$omp do schedule(dynamic)
         do this = 0, kinds - 1
            if (failed /= 0) cycle
            do j = 1, n_records
               call add_record(n, kinds, this, wavelets(:, this, j), interleaved(:, j), column(:, j), &
                               kind(:, j), shift(:, j), products, gram)
               do q = 1, n_columns
                  if (kind(q, j) /= this) cycle
                  total = 0
                  !$omp simd reduction(+:total) simdlen(8)
                  do k = max(1, 1 + shift(q, j)), min(n, n + shift(q, j))
                     total = total + wavelets(k - shift(q, j), this, j)*data(k, j)
                  end do
                  projection(column(q, j)) = projection(column(q, j)) + total
               end do
            end do
         end do
         !$omp end do
         !$omp do schedule(dynamic)
         do k = 1, n_columns, strip
            do r = k, n_columns
               do q = k, min(k + strip - 1, r)
                  total = gram(q, r) + gram(r, q)
                  gram(q, r) = total
                  gram(r, q) = total
               end do
            end do
         end do
         !$omp end do
      end block
      !$omp end parallel
   end function normal_equations

   integer(c_int) function superpose(n, kinds, n_records, n_columns, wavelets, kind, shift, x, traces) &
      result(status) bind(c, name="sw_shifted_sum"//SUFFIX)
      !! Ax.
      integer(c_int), value, intent(in) :: n, kinds, n_records, n_columns
      real(c_double), intent(in) :: wavelets(n, 0:kinds - 1, n_records), x(n_columns)
      integer(c_int), intent(in) :: kind(n_columns), shift(n_columns, n_records)
      real(c_double), intent(out) :: traces(n, n_records)
      integer :: j, q, k

      traces = 0
      do j = 1, n_records
         do q = 1, n_columns
            if (abs(x(q)) <= 0) cycle
            do k = max(1, 1 + shift(q, j)), min(n, n + shift(q, j))
               traces(k, j) = traces(k, j) + x(q)*wavelets(k - shift(q, j), kind(q), j)
            end do
         end do
      end do
      status = ok
   end function superpose

end module bodywave_shifted
