! The inner loops of a normal-mode sum. This file is compiled once for each instruction set, with its own
! SUFFIX on the exported names; csrc/dispatch.c picks one at run time. Nothing here calls the Fortran
! run-time library, so that a wheel does not need it.
module mode_sum
   use, intrinsic :: iso_c_binding, only: c_double, c_float, c_int
   implicit none(type, external)
   private
   public :: sum_modes, legendre_table, upsample

   integer(c_int), parameter :: ok = 0, no_memory = 1
   integer, parameter :: block_steps = 16  !! time steps that advance together, as one or two vectors
   integer, parameter :: batch = 32        !! modes whose oscillations stay in the first-level cache
   integer, parameter :: stretch = 8       !! blocks of steps in that cache at a time

contains

   integer(c_int) function sum_modes(n_groups, bounds, frequency, decay, n_series, amplitude, n_steps, &
                                     series) result(status) bind(c, name="sw_sum_modes"//SUFFIX)
      !! For each group of modes, series(t) = sum of amplitude * cos(frequency t) * exp(-decay t).
      integer(c_int), value, intent(in) :: n_groups, n_series, n_steps
      integer(c_int), intent(in) :: bounds(n_groups + 1)                    !! modes before each group
      real(c_double), intent(in) :: frequency(bounds(n_groups + 1))         !! radians a step
      real(c_double), intent(in) :: decay(bounds(n_groups + 1))             !! nepers a step
      real(c_float), intent(in) :: amplitude(n_series, bounds(n_groups + 1))
      real(c_float), intent(out) :: series(n_steps, n_groups, n_series)

      status = ok
      !$omp parallel reduction(max:status)
      block
         real(c_float), allocatable :: sums(:, :, :)
         integer :: group, first, last, k, step, failed
         allocate (sums(block_steps*stretch, (n_steps - 1)/(block_steps*stretch) + 1, n_series), stat=failed)
         if (failed /= 0) status = no_memory
         !$omp do schedule(dynamic, 4)
         do group = 1, n_groups
            if (failed /= 0) cycle
            sums = 0
            do first = bounds(group) + 1, bounds(group + 1), batch
               last = min(first + batch - 1, bounds(group + 1))
               call add_batch(frequency(first:last), decay(first:last), amplitude(:, first:last), sums)
            end do
            do k = 1, n_series
               do step = 0, n_steps - 1, size(sums, 1)
                  last = min(size(sums, 1), n_steps - step)
                  series(step + 1:step + last, group, k) = sums(:last, step/size(sums, 1) + 1, k)
               end do
            end do
         end do
         !$omp end do
      end block
      !$omp end parallel
   end function sum_modes

   pure subroutine add_batch(frequency, decay, amplitude, sums)
      !! A damped cosine obeys y(n + m) = 2 Re(z^m) y(n) - |z^m|^2 y(n - m), so a whole block of steps
      !! advances in two operations. That needs 64 bits; the sums do not.
      real(c_double), intent(in) :: frequency(:), decay(:)
      real(c_float), intent(in) :: amplitude(:, :)
      real(c_float), contiguous, intent(inout) :: sums(:, :, :)  !! (step in a stretch, stretch, series)
      real(c_double) :: now(block_steps, batch), next(block_steps, batch), later(block_steps)
      real(c_double) :: gain(batch), loss(batch)
      real(c_float) :: wave(block_steps*stretch, batch), total(4*block_steps)
      complex(c_double) :: step, power(block_steps), leap
      integer :: mode, part, k, i, at

      do mode = 1, size(frequency)
         step = exp(cmplx(-decay(mode), frequency(mode), c_double))
         power(1) = 1
         power(2) = step
         do i = 3, block_steps
            power(i) = power(shiftr(i, 1) + 1)*power(i - shiftr(i, 1))  ! by halves: a short chain
         end do
         leap = power(block_steps)*step
         now(:, mode) = power%re
         next(:, mode) = power%re*leap%re - power%im*leap%im
         gain(mode) = 2*leap%re
         loss(mode) = leap%re**2 + leap%im**2
      end do
      do part = 1, size(sums, 2)
         do mode = 1, size(frequency)
            do at = 0, size(wave, 1) - 1, block_steps
               wave(at + 1:at + block_steps, mode) = real(now(:, mode), c_float)
               later = gain(mode)*next(:, mode) - loss(mode)*now(:, mode)
               now(:, mode) = next(:, mode)
               next(:, mode) = later
            end do
         end do
         do k = 1, size(sums, 3)
            do at = 0, size(wave, 1) - 1, size(total)
               total = sums(at + 1:at + size(total), part, k)
               do mode = 1, size(frequency)
                  !GCC$ unroll 16
                  do i = 1, size(total)
                     total(i) = total(i) + amplitude(k, mode)*wave(at + i, mode)
                  end do
               end do
               sums(at + 1:at + size(total), part, k) = total
            end do
         end do
      end do
   end subroutine add_batch

   integer(c_int) function legendre_table(n_angles, angle, n_degrees, table) &
      result(status) bind(c, name="sw_legendre_table"//SUFFIX)
      !! With c, s the cosine and sine of the angle, p0 = P_l(c), p1 and p2 its derivatives in c, and
      !! k2 = l (l + 1), the rows are p0, p1, s p1, s p2, k2 p0 - c p1 and s ((k2 - 2) p1 - 2 c p2).
      !! The recurrences have no singularity at the source or its antipode.
      integer(c_int), value, intent(in) :: n_angles, n_degrees
      real(c_double), intent(in) :: angle(n_angles)  !! radians
      real(c_float), intent(out) :: table(0:n_degrees - 1, n_angles, 6)
      real(c_double) :: c, s, k2, p(0:2), before(0:2), after(0:2)
      integer :: i, l

      do i = 1, n_angles
         c = cos(angle(i))
         s = sin(angle(i))
         before = 0
         p = [1, 0, 0]
         do l = 0, n_degrees - 1
            k2 = real(l, c_double)*(l + 1)
            table(l, i, :) = real([p(0), p(1), s*p(1), s*p(2), k2*p(0) - c*p(1), &
                                   s*((k2 - 2)*p(1) - 2*c*p(2))], c_float)
            after(0) = ((2*l + 1)*c*p(0) - l*before(0))*(1/real(l + 1, c_double))
            after(1:2) = before(1:2) + (2*l + 1)*p(0:1)
            before = p
            p = after
         end do
      end do
      status = ok
   end function legendre_table

   integer(c_int) function upsample(n_traces, n_coarse, coarse, factor, n_taps, taps, n_fine, fine) &
      result(status) bind(c, name="sw_upsample"//SUFFIX)
      !! fine(j factor + phase) = sum over k of taps(k, phase) coarse(j + k), all counted from 0.
      integer(c_int), value, intent(in) :: n_traces, n_coarse, factor, n_taps, n_fine
      real(c_float), intent(in) :: coarse(0:n_coarse - 1, n_traces)
      real(c_float), intent(in) :: taps(0:n_taps - 1, 0:factor - 1)
      real(c_float), intent(out) :: fine(0:n_fine - 1, n_traces)
      integer, parameter :: width = 4*block_steps

      status = ok
      !$omp parallel reduction(max:status)
      block
         real(c_float) :: total(0:width - 1)
         real(c_float), allocatable :: padded(:)
         integer :: trace, first, phase, k, i, failed
         allocate (padded(0:n_coarse + width - 1), source=0.0_c_float, stat=failed)
         if (failed /= 0) status = no_memory
         !$omp do schedule(dynamic, 8)
         do trace = 1, n_traces
            if (failed /= 0) cycle
            padded(:n_coarse - 1) = coarse(:, trace)
            do first = 0, (n_fine - 1)/factor, width
               do phase = 0, factor - 1
                  total = 0
                  do k = 0, n_taps - 1
                     !GCC$ unroll 16
                     do i = 0, width - 1
                        total(i) = total(i) + taps(k, phase)*padded(first + k + i)
                     end do
                  end do
                  do i = 0, min(width, (n_fine - phase + factor - 1)/factor - first) - 1
                     fine((first + i)*factor + phase, trace) = total(i)
                  end do
               end do
            end do
         end do
         !$omp end do
      end block
      !$omp end parallel
   end function upsample

end module mode_sum
