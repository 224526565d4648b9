! One staggered field, interpolated to a box of nodes.
module wave3d_sample
   use, intrinsic :: iso_c_binding, only: c_float, c_int
   implicit none(type, external)
   private
   public :: sample

   integer(c_int), parameter :: ok = 0, no_memory = 1
   integer, parameter :: taps = 4

contains

   integer(c_int) function sample(n_threads, n_row, n_rows, n_planes, field, ni, before_i, by_i, &
                                  nj, before_j, by_j, nk, before_k, by_k, scale, values) result(status) &
      bind(c, name="sw_wave_sample")
      !! Add `scale` times the interpolated field to `values`, whose first two axes are in the files' order.
      integer(c_int), value, intent(in) :: n_threads, n_row, n_rows, n_planes, ni, nj, nk
      real(c_float), intent(in) :: field(n_row, n_rows, n_planes)
      integer(c_int), intent(in) :: before_i(ni), before_j(nj), before_k(nk)  !! values before the first tap
      real(c_float), intent(in) :: by_i(taps, ni), by_j(taps, nj), by_k(taps, nk)
      real(c_float), value, intent(in) :: scale
      real(c_float), intent(inout) :: values(nj, ni, nk)

      status = ok
      !$omp parallel num_threads(n_threads) reduction(max:status)
      block
         real(c_float), allocatable :: line(:)
         real(c_float) :: weight
         integer :: i, j, k, a, b, failed
         allocate (line(before_i(1) + 1:before_i(ni) + taps), stat=failed)
         if (failed /= 0) status = no_memory
         !$omp do collapse(2)
         do k = 1, nk
            do j = 1, nj
               if (failed /= 0) cycle
               line = 0
               do b = 1, taps
                  do a = 1, taps
                     weight = scale*by_j(a, j)*by_k(b, k)
                     if (abs(weight) > 0) line(:) = line + &
                        weight*field(lbound(line, 1):ubound(line, 1), before_j(j) + a, before_k(k) + b)
                  end do
               end do
               do i = 1, ni
                  values(j, i, k) = values(j, i, k) + sum(by_i(:, i)*line(before_i(i) + 1:before_i(i) + taps))
               end do
            end do
         end do
         !$omp end do
      end block
      !$omp end parallel
   end function sample

end module wave3d_sample
