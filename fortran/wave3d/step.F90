! One leapfrog step of the elastic velocity-stress equations on a staggered spherical grid.
! The axes are longitude (p), colatitude (t, row j) and radius (r, plane k). Spacings, the sphere's curvature,
! the free surface and the time step all come in through tables of weights (noise/wave/operators.py).
! This file is compiled once for each instruction set, with its own SUFFIX on the exported name.
module wave3d_step
   use, intrinsic :: iso_c_binding, only: c_float, c_int, c_ptrdiff_t
   implicit none(type, external)
   private
   public :: sweep

   integer, parameter :: sp = c_float
   integer(c_int), parameter :: ok = 0, outside = 5
   integer, parameter :: nowhere = 2**28  !! the first row and plane of no box, and minus its last
   integer, parameter :: lanes = 16  !! values along a row that advance together: the widest vector
   ! The arrays of the state. Normal stresses and the medium are at the nodes; a velocity or a shear stress is
   ! half a cell further along the axes in its name. Averaging the medium anew in each step costs less than
   ! fetching five more arrays from memory, and its scale makes each mean a plain sum.
   integer, parameter :: vt = 1, vp = 2, vr = 3, tt = 4, pp = 5, rr = 6, tp = 7, tr = 8, pr = 9
   integer, parameter :: half_density = 10, lame = 11, quarter_compliance = 12, loss = 13
   ! Columns of the tables of colatitude and radius. A difference is named after what it is taken of: the
   ! velocity (v) or traction (s) along the table's own axis, along longitude, or along the other axis.
   integer, parameter :: v_own = 1, v_p = 2, v_other = 3, s_own = 4, s_p = 5, s_other = 6
   integer, parameter :: bend = 7    !! curvature terms that are not part of a difference
   integer, parameter :: over = 8    !! 1/sin(colatitude) or 1/radius, at the node and at the half cell
   integer, parameter :: layer = 9   !! gain and keep of the absorbing layer's memory, likewise
   integer, parameter :: node = 1, half = 2
   integer, parameter :: gain = 1, keep = 2, near = 3, far = 4  !! columns of the table of longitude

   ! Places in `sizes`.
   integer, parameter :: n_row = 1, n_rows = 2, n_planes = 3, n_vectors = 4
   integer, parameter :: n_slots_p = 5, n_slots_t = 6, n_slots_r = 7, n_tile = 8

#include "../subnormals.inc"

contains

   integer(c_int) function sweep(n_threads, n_tasks, tasks, sizes, by_p, by_t, by_r, slot_p, slot_t, slot_r, &
                                 loses, state, past_p, past_t, past_r) result(status) &
      bind(c, name="sw_wave_sweep"//SUFFIX)
      !! For each task, advance the velocities in one box of rows and the stresses in another.
      integer(c_int), value, intent(in) :: n_threads, n_tasks
      integer(c_int), intent(in) :: tasks(2, 2, 2, n_tasks)  !! (first, last; j, k; velocity, stress)
      integer(c_int), intent(in) :: sizes(8)
      real(sp), intent(in) :: by_p(lanes, 4, 2, sizes(n_vectors))
      real(sp), intent(in) :: by_t(4, 9, sizes(n_rows)), by_r(4, 9, sizes(n_planes))
      !> For each vector of a row, each row and each plane: its place in `past`, or 0 outside the layers.
      integer(c_int), intent(in) :: slot_p(sizes(n_vectors)), slot_t(sizes(n_rows)), slot_r(sizes(n_planes))
      integer(c_int), intent(in) :: loses(sizes(n_planes))  !! whether a plane has any loss
      real(sp), intent(inout) :: state(sizes(n_row), sizes(n_rows), sizes(n_planes), loss)
      !> The memory of the absorbing layers, by the stretched axis: three differences in each half of a step.
      real(sp), intent(inout) :: past_p(lanes*3*sizes(n_slots_p), sizes(n_rows), 2, sizes(n_planes))
      real(sp), intent(inout) :: past_t(lanes*3*sizes(n_vectors), sizes(n_slots_t), 2, sizes(n_planes))
      real(sp), intent(inout) :: past_r(lanes*3*sizes(n_vectors), sizes(n_rows), 2, max(sizes(n_slots_r), 1))
      integer :: task, mode, tile, j1, j2, k

      status = outside
      do task = 1, n_tasks
         if (.not. (fits(tasks(:, :, 1, task), sizes) .and. fits(tasks(:, :, 2, task), sizes))) return
      end do
      !$omp parallel num_threads(n_threads) private(mode, tile, j1, j2, k)
      mode = flush_subnormals()
      !$omp do schedule(dynamic)
      do task = 1, n_tasks
         ! A tile of rows rises through the planes. Stress trails velocity by the reach of a difference, 2, so
         ! that it finds its operands in the cache and one pass through memory makes the whole step.
         associate (v => tasks(:, :, 1, task), s => tasks(:, :, 2, task) + 2)
            do tile = min(v(1, 1), s(1, 1)), max(v(2, 1), s(2, 1)), sizes(n_tile)
               do k = min(v(1, 2), s(1, 2)), max(v(2, 2), s(2, 2))
                  j1 = max(tile, v(1, 1))
                  j2 = min(tile + sizes(n_tile) - 1, v(2, 1))
                  if (v(1, 2) <= k .and. k <= v(2, 2)) then
                     if (loses(k) > 0) call attenuate(sizes, j1, j2, k, vt, vr, state)
                     call velocities(sizes, j1, j2, k, by_p, by_t, by_r(:, :, k), slot_p, slot_t, &
                                     slot_r(k) > 0, state, past_p(:, :, 1, k), past_t(:, :, 1, k), &
                                     past_r(:, :, 1, max(slot_r(k), 1)))
                  end if
                  j1 = max(tile, s(1, 1)) - 2
                  j2 = min(tile + sizes(n_tile) - 1, s(2, 1)) - 2
                  if (s(1, 2) <= k .and. k <= s(2, 2)) then
                     call stresses(sizes, j1, j2, k - 2, by_p, by_t, by_r(:, :, k - 2), slot_p, slot_t, &
                                   slot_r(k - 2) > 0, state, past_p(:, :, 2, k - 2), past_t(:, :, 2, k - 2), &
                                   past_r(:, :, 2, max(slot_r(k - 2), 1)))
                     if (loses(k - 2) > 0) call attenuate(sizes, j1, j2, k - 2, tt, pr, state)
                  end if
               end do
            end do
         end associate
      end do
      !$omp end do
      call restore_subnormals(mode)
      !$omp end parallel
      status = ok
   end function sweep

   pure logical function fits(box, sizes)
      !! Whether a box keeps clear of the halos, or is the one that stands for none.
      integer(c_int), intent(in) :: box(2, 2), sizes(8)
      fits = all(box(1, :) > 2 .and. box(1, :) <= box(2, :) .and. box(2, :) <= sizes(n_rows:n_planes) - 2) &
             .or. all(box(1, :) == nowhere .and. box(2, :) == -nowhere)
   end function fits

   subroutine velocities(sizes, j1, j2, k, by_p, by_t, r, slot_p, slot_t, in_r, f, past_p, past_t, past_r)
      !! Rows j1 to j2 of plane k gain the divergence of the stress over the density.
      integer(c_int), intent(in) :: sizes(8), slot_p(sizes(n_vectors)), slot_t(sizes(n_rows))
      integer, value, intent(in) :: j1, j2, k
      real(sp), intent(in) :: by_p(lanes, 4, 2, sizes(n_vectors)), by_t(4, 9, sizes(n_rows)), r(4, 9)
      logical, value, intent(in) :: in_r
      real(sp), intent(inout) :: f(sizes(n_row)*sizes(n_rows), sizes(n_planes), loss)
      real(sp), intent(inout) :: past_p(lanes, 3, sizes(n_slots_p), sizes(n_rows))
      real(sp), intent(inout) :: past_t(lanes, 3, sizes(n_vectors), sizes(n_slots_t))
      real(sp), intent(inout) :: past_r(lanes, 3, sizes(n_vectors), sizes(n_rows))
      integer, parameter :: rho = half_density
      real(sp) :: t(4, 3), s(3), c(2), d(lanes, 3), e(lanes, 3)
      integer(c_ptrdiff_t) :: row, plane, i, j, v, l, n

      row = sizes(n_row)
      plane = row*sizes(n_rows)
      do j = j1, j2
         t(:, vt) = by_t(:, s_own, j)*r(node, over)
         t(:, vp) = by_t(:, s_p, j)*r(node, over)
         t(:, vr) = by_t(:, s_other, j)*r(half, over)
         s = by_t([half, node, node], over, j)*r([node, node, half], over)
         c = by_t(3:4, bend, j)*r(node, over)
         do v = 1, sizes(n_vectors)
            i = (j - 1)*row + (v - 1)*lanes + 1
            call along(f(i - 2, k, tp), by_p(:, :, node, v), d(:, vt))
            call along(f(i - 1, k, pp), by_p(:, :, half, v), d(:, vp))
            call along(f(i - 2, k, pr), by_p(:, :, node, v), d(:, vr))
            if (slot_p(v) > 0) then
              call absorb_along(by_p(:, :, :, v), node, half, node, past_p(:, :, slot_p(v), j), d)
            end if
            !$omp simd private(n)
            do l = 1, lanes
               n = i + l - 1
               e(l, vt) = s(vt)*d(l, vt) + c(1)*f(n, k, pp) + c(2)*f(n + row, k, pp)
               e(l, vp) = s(vp)*d(l, vp)
               e(l, vr) = s(vr)*d(l, vr) + r(3, bend)*(f(n, k, tt) + f(n, k, pp)) &
                          + r(4, bend)*(f(n, k + 1, tt) + f(n, k + 1, pp))
            end do

            call across(f(i - row, k, tt), row, t(:, vt), d(:, vt))
            call across(f(i - 2*row, k, tp), row, t(:, vp), d(:, vp))
            call across(f(i - 2*row, k, tr), row, t(:, vr), d(:, vr))
            if (slot_t(j) > 0) call absorb(by_t(:, layer, j), half, node, node, past_t(:, :, v, slot_t(j)), d)
            !$omp simd
            do l = 1, lanes
               e(l, vt) = e(l, vt) + d(l, vt)
               e(l, vp) = e(l, vp) + d(l, vp)
               e(l, vr) = e(l, vr) + d(l, vr)
            end do

            call across(f(i, k - 2, tr), plane, r(:, s_other), d(:, vt))
            call across(f(i, k - 2, pr), plane, r(:, s_p), d(:, vp))
            call across(f(i, k - 1, rr), plane, r(:, s_own), d(:, vr))
            if (in_r) call absorb(r(:, layer), node, node, half, past_r(:, :, v, j), d)
            !$omp simd private(n)
            do l = 1, lanes
               n = i + l - 1
               f(n, k, vt) = f(n, k, vt) + (e(l, vt) + d(l, vt))/(f(n, k, rho) + f(n + row, k, rho))
               f(n, k, vp) = f(n, k, vp) + (e(l, vp) + d(l, vp))/(f(n, k, rho) + f(n + 1, k, rho))
               f(n, k, vr) = f(n, k, vr) + (e(l, vr) + d(l, vr))/(f(n, k, rho) + f(n, k + 1, rho))
            end do
         end do
      end do
   end subroutine velocities

   subroutine stresses(sizes, j1, j2, k, by_p, by_t, r, slot_p, slot_t, in_r, f, past_p, past_t, past_r)
      !! Rows j1 to j2 of plane k gain the moduli times the rate of strain.
      integer(c_int), intent(in) :: sizes(8), slot_p(sizes(n_vectors)), slot_t(sizes(n_rows))
      integer, value, intent(in) :: j1, j2, k
      real(sp), intent(in) :: by_p(lanes, 4, 2, sizes(n_vectors)), by_t(4, 9, sizes(n_rows)), r(4, 9)
      logical, value, intent(in) :: in_r
      real(sp), intent(inout) :: f(sizes(n_row)*sizes(n_rows), sizes(n_planes), loss)
      real(sp), intent(inout) :: past_p(lanes, 3, sizes(n_slots_p), sizes(n_rows))
      real(sp), intent(inout) :: past_t(lanes, 3, sizes(n_vectors), sizes(n_slots_t))
      real(sp), intent(inout) :: past_r(lanes, 3, sizes(n_vectors), sizes(n_rows))
      integer, parameter :: q = quarter_compliance
      real(sp) :: t(4, 3), s(3), c, d(lanes, 3), e(lanes, tt:pr), swell, twice_mu, pair
      integer(c_ptrdiff_t) :: row, plane, i, j, v, l, n

      row = sizes(n_row)
      plane = row*sizes(n_rows)
      do j = j1, j2
         t(:, vt) = by_t(:, v_own, j)*r(node, over)
         t(:, vp) = by_t(:, v_p, j)*r(node, over)
         t(:, vr) = by_t(:, v_other, j)*r(half, over)
         s = by_t([half, node, node], over, j)*r([node, node, half], over)
         c = by_t(1, bend, j)*r(node, over)
         do v = 1, sizes(n_vectors)
            i = (j - 1)*row + (v - 1)*lanes + 1
            call along(f(i - 1, k, vt), by_p(:, :, half, v), d(:, vt))
            call along(f(i - 2, k, vp), by_p(:, :, node, v), d(:, vp))
            call along(f(i - 1, k, vr), by_p(:, :, half, v), d(:, vr))
            if (slot_p(v) > 0) then
              call absorb_along(by_p(:, :, :, v), half, node, half, past_p(:, :, slot_p(v), j), d)
            end if
            !$omp simd private(n)
            do l = 1, lanes
               n = i + l - 1
               e(l, tt) = r(1, bend)*f(n, k - 1, vr) + r(2, bend)*f(n, k, vr)
               e(l, pp) = e(l, tt) + s(vp)*d(l, vp) + c*(f(n - row, k, vt) + f(n, k, vt))
               e(l, tp) = s(vt)*d(l, vt)
               e(l, pr) = s(vr)*d(l, vr)
            end do

            call across(f(i - 2*row, k, vt), row, t(:, vt), d(:, vt))
            call across(f(i - row, k, vp), row, t(:, vp), d(:, vp))
            call across(f(i - row, k, vr), row, t(:, vr), d(:, vr))
            if (slot_t(j) > 0) call absorb(by_t(:, layer, j), node, half, half, past_t(:, :, v, slot_t(j)), d)
            !$omp simd private(n)
            do l = 1, lanes
               n = i + l - 1
               e(l, tt) = e(l, tt) + d(l, vt)
               e(l, tr) = d(l, vr)
               f(n, k, tp) = f(n, k, tp) + (e(l, tp) + d(l, vp)) &
                             /((f(n, k, q) + f(n + 1, k, q)) + (f(n + row, k, q) + f(n + row + 1, k, q)))
            end do

            call across(f(i, k - 1, vt), plane, r(:, v_other), d(:, vt))
            call across(f(i, k - 1, vp), plane, r(:, v_p), d(:, vp))
            call across(f(i, k - 2, vr), plane, r(:, v_own), d(:, vr))
            if (in_r) call absorb(r(:, layer), half, half, node, past_r(:, :, v, j), d)
            !$omp simd private(n, swell, twice_mu, pair)
            do l = 1, lanes
               n = i + l - 1
               swell = f(n, k, lame)*(e(l, tt) + e(l, pp) + d(l, vr))
               twice_mu = 0.5_sp/f(n, k, q)
               pair = f(n, k, q) + f(n, k + 1, q)
               f(n, k, tt) = f(n, k, tt) + (swell + twice_mu*e(l, tt))
               f(n, k, pp) = f(n, k, pp) + (swell + twice_mu*e(l, pp))
               f(n, k, rr) = f(n, k, rr) + (swell + twice_mu*d(l, vr))
               f(n, k, tr) = f(n, k, tr) + (e(l, tr) + d(l, vt)) &
                             /(pair + (f(n + row, k, q) + f(n + row, k + 1, q)))
               f(n, k, pr) = f(n, k, pr) + (e(l, pr) + d(l, vp)) &
                             /(pair + (f(n + 1, k, q) + f(n + 1, k + 1, q)))
            end do
         end do
      end do
   end subroutine stresses

   pure subroutine along(f, by_p, d)
      !! The difference along a row.
      real(sp), intent(in) :: f(lanes + 3), by_p(lanes, 4)
      real(sp), intent(out) :: d(lanes)
      integer :: l
      !$omp simd
      do l = 1, lanes
         d(l) = by_p(l, near)*(f(l + 2) - f(l + 1)) + by_p(l, far)*(f(l + 3) - f(l))
      end do
   end subroutine along

   pure subroutine across(f, stride, weights, d)
      !! The difference over four rows or planes.
      integer(c_ptrdiff_t), value, intent(in) :: stride
      real(sp), intent(in) :: f(0:3*stride + lanes - 1), weights(4)
      real(sp), intent(out) :: d(0:lanes - 1)
      integer :: l
      !$omp simd
      do l = 0, lanes - 1
         d(l) = weights(1)*f(l) + weights(2)*f(l + stride) &
                + weights(3)*f(l + 2*stride) + weights(4)*f(l + 3*stride)
      end do
   end subroutine across

   pure subroutine absorb(by, at1, at2, at3, past, d)
      !! Stretch three differences, each at a node or a half cell, by the trapezoid rule on their past.
      real(sp), intent(in) :: by(2, 2)
      integer, value, intent(in) :: at1, at2, at3
      real(sp), intent(inout) :: past(lanes, 3), d(lanes, 3)
      integer :: l
      !$omp simd
      do l = 1, lanes
         call remember(by(gain, at1), by(keep, at1), past(l, 1), d(l, 1))
         call remember(by(gain, at2), by(keep, at2), past(l, 2), d(l, 2))
         call remember(by(gain, at3), by(keep, at3), past(l, 3), d(l, 3))
      end do
   end subroutine absorb

   pure subroutine absorb_along(by, at1, at2, at3, past, d)
      !! The same along a row, where each value has its own depth in the layer.
      real(sp), intent(in) :: by(lanes, 4, 2)
      integer, value, intent(in) :: at1, at2, at3
      real(sp), intent(inout) :: past(lanes, 3), d(lanes, 3)
      integer :: l
      !$omp simd
      do l = 1, lanes
         call remember(by(l, gain, at1), by(l, keep, at1), past(l, 1), d(l, 1))
         call remember(by(l, gain, at2), by(l, keep, at2), past(l, 2), d(l, 2))
         call remember(by(l, gain, at3), by(l, keep, at3), past(l, 3), d(l, 3))
      end do
   end subroutine absorb_along

   pure subroutine remember(gained, kept, past, d)
      real(sp), value, intent(in) :: gained, kept
      real(sp), intent(inout) :: past, d
      real(sp) :: now
      now = kept*past + gained*d
      d = d + (past + now)
      past = now
   end subroutine remember

   pure subroutine attenuate(sizes, j1, j2, k, first, last, f)
      !! Graves (1996). Velocities decay before their step and stresses after theirs, which keeps the speeds.
      integer(c_int), intent(in) :: sizes(8)
      integer, intent(in) :: j1, j2, k, first, last
      real(sp), intent(inout) :: f(sizes(n_row), sizes(n_rows), sizes(n_planes), loss)
      integer :: field, j, i
      do field = first, last
         do j = j1, j2
            !$omp simd
            do i = 1, sizes(n_row)
               f(i, j, k, field) = f(i, j, k, field) - f(i, j, k, field)*f(i, j, k, loss)
            end do
         end do
      end do
   end subroutine attenuate

end module wave3d_step
