! Sensitivity kernels as weighted sums, over frequency, of the product of two stations' strain spectra.
! Like mode_sum.F90, this file is compiled once for each instruction set.
module sensitivity
   use, intrinsic :: iso_c_binding, only: c_float, c_int
   implicit none(type, external)
   private
   public :: scatter

   integer, parameter :: sp = c_float
   integer(c_int), parameter :: ok = 0, no_memory = 1
   integer, parameter :: lanes = 8  !! frequencies in a bundle
   integer, parameter :: together = 4  !! nodes, whose spectra stay in the cache for all the pairs

#include "subnormals.inc"

contains

   pure subroutine multiply(n, first, last, a, b, product)
      !! The product of the dilatations, and the sum of those of the five deviatoric parts.
      integer, intent(in) :: n, first, last
      real(sp), intent(in) :: a(lanes, 2, 6, n), b(lanes, 2, 6, n)
      real(sp), intent(inout) :: product(lanes, 2, 2, n)
      real(sp) :: re, im
      integer :: f, l, c

      do f = first, last
         !$omp simd private(re, im)
         do l = 1, lanes
            product(l, 1, 1, f) = a(l, 1, 1, f)*b(l, 1, 1, f) - a(l, 2, 1, f)*b(l, 2, 1, f)
            product(l, 2, 1, f) = a(l, 1, 1, f)*b(l, 2, 1, f) + a(l, 2, 1, f)*b(l, 1, 1, f)
            re = 0
            im = 0
            !GCC$ unroll 5
            do c = 2, 6
               re = re + (a(l, 1, c, f)*b(l, 1, c, f) - a(l, 2, c, f)*b(l, 2, c, f))
               im = im + (a(l, 1, c, f)*b(l, 2, c, f) + a(l, 2, c, f)*b(l, 1, c, f))
            end do
            product(l, 1, 2, f) = re
            product(l, 2, 2, f) = im
         end do
      end do
   end subroutine multiply

   pure subroutine weigh(n, first, last, product, weight, sums)
      !! The real parts of the sums of conjg(weight) times each product, for the phase and the amplitude.
      integer, intent(in) :: n, first, last
      real(sp), intent(in) :: product(lanes, 2, 2, n), weight(lanes, 2, 2, n)
      real(sp), intent(out) :: sums(2, 2)
      real(sp) :: partial(lanes, 2, 2)
      integer :: f, l, w, p

      partial = 0
      do f = first, last
         do p = 1, 2
            do w = 1, 2
               !$omp simd
               do l = 1, lanes
                  partial(l, w, p) = partial(l, w, p) + (weight(l, 1, w, f)*product(l, 1, p, f) &
                                                         + weight(l, 2, w, f)*product(l, 2, p, f))
               end do
            end do
         end do
      end do
      sums = sum(partial, dim=1)
   end subroutine weigh

   integer(c_int) function scatter(n_threads, n, n_nodes, n_fields, fields, n_pairs, pairs, starts, &
                                   n_picks, spans, weights, sums) result(status) &
      bind(c, name="sw_scatter"//SUFFIX)
      integer(c_int), value, intent(in) :: n_threads, n, n_nodes, n_fields, n_pairs, n_picks
      real(sp), intent(in) :: fields(lanes, 2, 6, n, n_nodes, 0:n_fields - 1)  !! real, then imaginary parts
      integer(c_int), intent(in) :: pairs(2, n_pairs)  !! of fields
      integer(c_int), intent(in) :: starts(n_pairs + 1)  !! how many picks come before each pair's
      integer(c_int), intent(in) :: spans(2, n_picks)  !! the first and the last bundle that has weight
      real(sp), intent(in) :: weights(lanes, 2, 2, n, n_picks)
      real(sp), intent(inout) :: sums(2, 2, n_nodes, n_picks)

      status = ok
      !$omp parallel num_threads(n_threads) reduction(max:status)
      block
         real(sp), allocatable :: product(:, :, :, :)
         integer :: chunk, pair, node, pick, first, last, failed, mode
         allocate (product(lanes, 2, 2, n), stat=failed)
         if (failed /= 0) status = no_memory
         mode = flush_subnormals()
         !$omp do schedule(dynamic)
         do chunk = 1, n_nodes, together
            if (failed /= 0) cycle
            do pair = 1, n_pairs
               first = minval(spans(1, starts(pair) + 1:starts(pair + 1)))
               last = maxval(spans(2, starts(pair) + 1:starts(pair + 1)))
               do node = chunk, min(chunk + together - 1, n_nodes)
                  call multiply(n, first, last, fields(:, :, :, :, node, pairs(1, pair)), &
                                fields(:, :, :, :, node, pairs(2, pair)), product)
                  do pick = starts(pair) + 1, starts(pair + 1)
                     call weigh(n, spans(1, pick), spans(2, pick), product, weights(:, :, :, :, pick), &
                                sums(:, :, node, pick))
                  end do
               end do
            end do
         end do
         !$omp end do
         call restore_subnormals(mode)
      end block
      !$omp end parallel
   end function scatter

end module sensitivity
