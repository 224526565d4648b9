! Iterative deconvolution (Kikuchi and Kanamori 1982, 1991): the point source that best explains the residual
! is found on a grid of depths, places and onsets, and subtracted, again and again.
!
! Samples, shifts and onsets count from 0. Depths and points count from 0 too in what is returned.
module bodywave_inversion
   use, intrinsic :: iso_c_binding, only: c_double, c_int
   use bodywave_double_couple, only: constrain
   implicit none(type, external)
   private
   public :: find_subevents, score_onsets

   integer, parameter :: dp = c_double
   integer(c_int), parameter :: ok = 0, no_memory = 1
   integer(c_int), parameter :: double_couple = 1, positive = 2  !! conditions; 0 is none
   integer, parameter :: most_tensors = 6                        !! as a symmetric tensor has elements
   real(dp), parameter :: worth_threads = 3.0e6_dp               !! multiplications

contains

   subroutine correlate(wavelets, residual, latest, table)
      !! table(lag, tensor, record) for lags up to `latest`.
      real(dp), contiguous, intent(in) :: wavelets(0:, :, :), residual(0:, :)
      integer, intent(in) :: latest
      real(dp), contiguous, intent(inout) :: table(0:, :, :)
      real(dp) :: a, b, c, d
      integer :: n, j, m, lag, u

      n = size(residual, 1)
      !$omp parallel do private(m, lag, u, a, b, c, d) &
      !$omp if (product(real(shape(wavelets), dp))*latest > worth_threads)
      do j = 1, size(residual, 2)
         do m = 1, size(wavelets, 2)
            table(:, m, j) = 0
            do lag = 0, min(latest, n - 1), 4  ! four lags share each load of the wavelet
               a = 0
               b = 0
               c = 0
               d = 0
               !$omp simd reduction(+:a, b, c, d)
               do u = 0, n - 4 - lag
                  a = a + wavelets(u, m, j)*residual(u + lag, j)
                  b = b + wavelets(u, m, j)*residual(u + lag + 1, j)
                  c = c + wavelets(u, m, j)*residual(u + lag + 2, j)
                  d = d + wavelets(u, m, j)*residual(u + lag + 3, j)
               end do
               if (lag + 3 < n) table(lag:lag + 3, m, j) = [a, b, c, d]
               do u = max(n - 3 - lag, 0), n - 1 - lag
                  table(lag:n - 1 - u, m, j) = table(lag:n - 1 - u, m, j) &
                                               + wavelets(u, m, j)*residual(u + lag:, j)
               end do
            end do
         end do
      end do
   end subroutine correlate

   pure subroutine fit(table, shifts, onset, normal, inverse, condition, to_beat, a, score)
      !! The source at one place and time. A score that cannot exceed `to_beat` is left rough.
      real(dp), intent(in) :: table(0:, :, :), normal(:, :), inverse(:, :), to_beat
      integer, intent(in) :: shifts(:), onset, condition
      real(dp), intent(out) :: a(:), score
      real(dp) :: b(most_tensors)
      integer :: j, m, lag

      b = 0
      do j = 1, size(shifts)
         lag = onset + shifts(j)
         if (lag >= 0 .and. lag < size(table, 1)) b(:size(a)) = b(:size(a)) + table(lag, :, j)
      end do
      do m = 1, size(a)
         a(m) = sum(inverse(:, m)*b(:size(a)))
      end do
      score = sum(a*b(:size(a)))
      if (condition == positive .and. a(1) <= 0) score = 0
      if (condition == double_couple .and. score > to_beat) call constrain(normal, inverse, a, score)
   end subroutine fit

   pure subroutine add_source(wavelets, shifts, onset, a, factor, traces)
      real(dp), intent(in) :: wavelets(0:, :, :), a(:), factor
      integer, intent(in) :: shifts(:), onset
      real(dp), intent(inout) :: traces(0:, :)
      integer :: n, j, m, lag, k

      n = size(traces, 1)
      do j = 1, size(shifts)
         lag = onset + shifts(j)
         do m = 1, size(a)
            do k = max(lag, 0), min(n, n + lag) - 1
               traces(k, j) = traces(k, j) + factor*a(m)*wavelets(k - lag, m, j)
            end do
         end do
      end do
   end subroutine add_source

   integer(c_int) function score_onsets(n, n_tensors, n_records, n_points, wavelets, normal, inverse, &
                                        shifts, condition, data, n_onsets, coefficients, scores) &
      result(status) bind(c, name="sw_score_onsets")
      !! The best source at every point and onset of one depth. The arguments are those of `find_subevents`.
      integer(c_int), value, intent(in) :: n, n_tensors, n_records, n_points, condition, n_onsets
      real(c_double), intent(in) :: wavelets(n, n_tensors, n_records), data(n, n_records)
      real(c_double), intent(in) :: normal(n_tensors, n_tensors), inverse(n_tensors, n_tensors)
      integer(c_int), intent(in) :: shifts(n_records, n_points)
      real(c_double), intent(out) :: coefficients(n_tensors, n_onsets, n_points), scores(n_onsets, n_points)
      real(dp), allocatable :: table(:, :, :)
      integer :: failed, l, i

      status = no_memory
      allocate (table(n, n_tensors, n_records), stat=failed)
      if (failed /= 0) return
      status = ok
      call correlate(wavelets, data, n_onsets - 1 + maxval(shifts), table)
      do l = 1, n_points
         do i = 1, n_onsets
            call fit(table, shifts(:, l), i - 1, normal, inverse, condition, 0.0_dp, coefficients(:, i, l), &
                     scores(i, l))
         end do
      end do
   end function score_onsets

   integer(c_int) function find_subevents(n, n_tensors, n_records, n_points, n_depths, wavelets, normal, &
                                          inverse, shifts, condition, earliest, n_events, latest, n_passes, &
                                          residual, places, coefficients, scores, misfits) &
      result(status) bind(c, name="sw_find_subevents")
      !! Pass 1 finds the subevents. Pass 2 puts each back and seeks it afresh. Pass 3 rescales each, and
      !! replaces it only by a better one. If the data are exhausted early, the later `places` are -1.
      integer(c_int), value, intent(in) :: n, n_tensors, n_records, n_points, n_depths, n_events, n_passes
      integer(c_int), value, intent(in) :: condition
      real(c_double), intent(in) :: wavelets(n, n_tensors, n_records, n_depths)
      real(c_double), intent(in) :: normal(n_tensors, n_tensors, n_depths)   !! of the unshifted wavelets
      real(c_double), intent(in) :: inverse(n_tensors, n_tensors, n_depths)
      integer(c_int), intent(in) :: shifts(n_records, n_points, n_depths)    !! delays, in samples
      integer(c_int), intent(in) :: earliest(n_points, n_depths)             !! onsets
      integer(c_int), intent(in) :: latest(n_events)
      real(c_double), intent(inout) :: residual(n, n_records)                !! the data, at first
      integer(c_int), intent(out) :: places(3, n_events, n_passes)           !! depth, point, onset
      real(c_double), intent(out) :: coefficients(n_tensors, n_events, n_passes)
      real(c_double), intent(out) :: scores(n_events, n_passes)              !! predicted falls in the misfit
      real(c_double), intent(out) :: misfits(n_events, n_passes)             !! sums of squares left
      real(dp), allocatable :: table(:, :, :), own(:, :)
      real(dp) :: best(most_tensors), trial(most_tensors), top, score, overlap, energy
      integer :: place(3), pass, event, found, failed, k, l, i

      status = no_memory
      ! allow(multiple-allocations-with-stat)
      allocate (table(n, n_tensors, n_records), own(n, n_records), stat=failed)
      if (failed /= 0) return
      status = ok
      places = -1
      coefficients = 0
      scores = 0
      misfits = 0
      found = n_events
      do pass = 1, n_passes
         do event = 1, found
            top = 0
            place = -1
            if (pass > 1) then
               place = places(:, event, pass - 1)
               best(:n_tensors) = coefficients(:, event, pass - 1)
               own = 0
               call add_best(1.0_dp, own)
               residual = residual + own
               overlap = sum(residual*own)
               energy = sum(own**2)
               if (pass > 2 .and. energy > 0) then
                  best(:n_tensors) = best(:n_tensors)*overlap/energy
                  top = overlap**2/energy
               end if
            end if
            do k = 1, n_depths
               call correlate(wavelets(:, :, :, k), residual, latest(event) + maxval(shifts(:, :, k)), table)
               do l = 1, n_points
                  do i = earliest(l, k), latest(event)
                     call fit(table, shifts(:, l, k), i, normal(:, :, k), inverse(:, :, k), condition, top, &
                              trial(:n_tensors), score)
                     if (.not. score > top) cycle
                     top = score
                     place = [k - 1, l - 1, i]
                     best(:n_tensors) = trial(:n_tensors)
                  end do
               end do
            end do
            if (place(1) < 0) exit
            call add_best(-1.0_dp, residual)
            places(:, event, pass) = place
            coefficients(:, event, pass) = best(:n_tensors)
            scores(event, pass) = top
            misfits(event, pass) = sum(residual**2)
         end do
         found = count(places(1, :, 1) >= 0)
      end do

   contains

      pure subroutine add_best(factor, traces)
         real(dp), intent(in) :: factor
         real(dp), intent(inout) :: traces(:, :)
         call add_source(wavelets(:, :, :, place(1) + 1), shifts(:, place(2) + 1, place(1) + 1), place(3), &
                         best(:n_tensors), factor, traces)
      end subroutine add_best

   end function find_subevents

end module bodywave_inversion
