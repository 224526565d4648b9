! Teleseismic body waves from a point source in layers, to a station on layers (Kikuchi and Kanamori 1991).
! By reciprocity the source radiates as the strain of a wave from the station, so the source, the receiver
! and the bounce point of PP all pose the one problem of bodywave_layers.
module bodywave_green
   use, intrinsic :: iso_c_binding, only: c_double, c_double_complex, c_int
   use bodywave_layers, only: delayed, describe, layer, solve
   implicit none(type, external)
   private
   public :: body_wave_spectra, pole_zero_response

   integer, parameter :: dp = c_double
   integer(c_int), parameter :: ok = 0, no_memory = 1
   integer(c_int), parameter :: phase_sv = 2, phase_sh = 3, phase_pp = 4
   real(dp), parameter :: pi = acos(-1.0_dp)
   real(dp), parameter :: pp_delay = 10  !! s; leaves room for the precursor of the Hilbert transform
   real(dp), parameter :: on_interface = 1.0e-9_dp  !! km; a source this near belongs to the layer below
   complex(dp), parameter :: i_unit = (0.0_dp, 1.0_dp)

   type :: region
      type(layer), allocatable :: solids(:)
      real(dp) :: water(4), sea_floor
   end type region

contains

   integer(c_int) function pole_zero_response(n, frequency, n_zeros, zeros, n_poles, poles, gain, response) &
      result(status) bind(c, name="sw_pole_zero_response")
      !! gain * product(s - zero) / product(s - pole), with s = 2 pi i frequency; 0 at zero frequency.
      integer(c_int), value, intent(in) :: n, n_zeros, n_poles
      real(c_double), intent(in) :: frequency(n)                               !! Hz
      complex(c_double_complex), intent(in) :: zeros(n_zeros), poles(n_poles)  !! rad/s
      real(c_double), value, intent(in) :: gain
      complex(c_double_complex), intent(out) :: response(n)
      complex(dp) :: s
      integer :: m

      response = 0
      do m = 1, n
         s = 2*pi*i_unit*frequency(m)
         if (abs(s%im) > 0) response(m) = gain*product(s - zeros)/product(s - poles)
      end do
      status = ok
   end function pole_zero_response

   elemental complex(dp) function attenuation(frequency, t_star)
      !! The causal operator of constant Q, whose phase is zero at 6 pi / t* Hz.
      real(dp), intent(in) :: frequency, t_star
      real(dp) :: cycles

      cycles = frequency*t_star
      attenuation = 1
      if (cycles > 0) attenuation = exp(cmplx(-pi*cycles, 2*cycles*log(cycles/(6*pi)), dp))
   end function attenuation

   pure subroutine set_up(model, p, is_sh, stack, failed)
      real(dp), contiguous, intent(in) :: model(:, :)
      real(dp), intent(in) :: p
      logical, intent(in) :: is_sh
      type(region), intent(inout) :: stack
      integer, intent(out) :: failed
      integer :: fluids, l

      fluids = merge(0, 1, model(2, 1) > 0)
      stack%sea_floor = fluids*model(4, 1)
      stack%water = model(:, 1)
      stack%water(4) = merge(0.0_dp, stack%sea_floor, is_sh)
      allocate (stack%solids(size(model, 2) - fluids), stat=failed)
      if (failed /= 0) return
      do l = 1, size(stack%solids)
         call describe(model(:, l + fluids), p, is_sh, stack%solids(l))
      end do
   end subroutine set_up

   pure real(dp) function rise_time(solids, wave)
      !! From the half-space to the top of these layers, along the ray.
      type(layer), intent(in) :: solids(:)
      integer, intent(in) :: wave
      integer :: l

      rise_time = 0
      do l = 1, size(solids) - 1
         rise_time = rise_time + real(solids(l)%eta(wave), dp)*solids(l)%thickness
      end do
   end function rise_time

   pure subroutine strain(solid, p, azimuth, is_sh, tensor, weights)
      !! polarisation . tensor . slowness, for the two rising and the two sinking waves.
      type(layer), intent(in) :: solid
      real(dp), intent(in) :: p, azimuth, tensor(3, 3)
      logical, intent(in) :: is_sh
      complex(dp), intent(out) :: weights(4)
      complex(dp) :: motion(2), e(3), s(3)
      real(dp) :: x(2)
      integer :: w

      x = -[cos(azimuth), sin(azimuth)]  ! from the station towards the source
      do w = 1, 4
         associate (wave => 2 - mod(w, 2))
            motion = merge(solid%up(1:2, wave), solid%down(1:2, wave), w <= 2)
            s(1:2) = p*x
            s(3) = merge(-1, 1, w <= 2)*solid%eta(wave)
         end associate
         e = [motion(1)*x(1), motion(1)*x(2), motion(2)]
         if (is_sh) e = [-motion(1)*x(2), motion(1)*x(1), (0.0_dp, 0.0_dp)]
         weights(w) = s(1)*sum(e*tensor(:, 1)) + s(2)*sum(e*tensor(:, 2)) + s(3)*sum(e*tensor(:, 3))
      end do
   end subroutine strain

   integer(c_int) function body_wave_spectra(phase, vertical, p, azimuth, t_star, counts, models, n_depths, &
                                             depths, n_tensors, tensors, n, step, instrument, spectra) &
      result(status) bind(c, name="sw_body_wave_spectra")
      !! With the direct wave at time 0 from every depth, and no geometrical spreading.
      integer(c_int), value, intent(in) :: phase      !! 1 P, 2 SV, 3 SH, 4 PP
      integer(c_int), value, intent(in) :: vertical   !! 1 up; 0 radial (SV: towards the source)
      integer(c_int), value, intent(in) :: n_depths, n_tensors, n
      real(c_double), value, intent(in) :: p          !! s/km
      real(c_double), value, intent(in) :: azimuth    !! of the station, radians
      real(c_double), value, intent(in) :: t_star     !! s
      real(c_double), value, intent(in) :: step       !! Hz between the frequencies, which start at 0
      integer(c_int), intent(in) :: counts(3)         !! layers at the source, station and bounce point
      real(c_double), intent(in) :: models(4, sum(counts))    !! Vp, Vs, density and thickness of each
      real(c_double), intent(in) :: depths(n_depths)          !! km below the top of the source's layers
      real(c_double), intent(in) :: tensors(3, 3, n_tensors)  !! north, east, down
      complex(c_double_complex), intent(in) :: instrument(n)
      complex(c_double_complex), intent(out) :: spectra(n, n_tensors, n_depths)
      type(region) :: source, station, bounce
      complex(dp), allocatable :: weights(:, :, :), turn(:, :)
      integer, allocatable :: home(:)
      complex(dp) :: path, surface(2), waves(4)
      real(dp) :: omega, scale, below_top, lead
      integer :: failed(3), incident, last, m, k, t
      logical :: is_sh

      is_sh = phase == phase_sh
      incident = merge(2, 1, phase == phase_sv)
      call set_up(models(:, :counts(1)), p, is_sh, source, failed(1))
      call set_up(models(:, counts(1) + 1:counts(1) + counts(2)), p, is_sh, station, failed(2))
      call set_up(models(:, counts(1) + counts(2) + 1:), p, is_sh, bounce, failed(3))
      status = no_memory
      ! allow(multiple-allocations-with-stat)
      allocate (weights(4, n_tensors, n_depths), turn(4, n_depths), home(n_depths), stat=m)
      if (m /= 0 .or. any(failed /= 0)) return
      status = ok

      last = size(source%solids)
      do k = 1, n_depths
         home(k) = 1
         below_top = depths(k) - source%sea_floor
         do while (home(k) < last .and. below_top > source%solids(home(k))%thickness - on_interface)
            below_top = below_top - source%solids(home(k))%thickness
            home(k) = home(k) + 1
         end do
         associate (s => source%solids(home(k)), eta => real(source%solids(home(k))%eta(incident), dp))
            lead = rise_time(source%solids(home(k):), incident) + rise_time(station%solids, incident) &
                   - eta*below_top
            ! Each wave's delay turns its weight by the same factor from one frequency to the next.
            turn(1:2, k) = delayed(2*pi*step, s%eta*(s%thickness - below_top) - lead)
            turn(3:4, k) = delayed(2*pi*step, s%eta*below_top - lead)
            do t = 1, n_tensors
               call strain(s, p, azimuth, is_sh, tensors(:, :, t), weights(:, t, k))
            end do
            if (home(k) < last) cycle
            turn(1:2, k) = delayed(2*pi*step, -s%eta(incident)*below_top - lead)
            ! Depth phases that come after the end of the trace would wrap round onto it.
            if (2*eta*below_top*step >= 1) weights(3:4, :, k) = 0
         end associate
      end do
      scale = 1/(4*pi*models(3, counts(1))*models(merge(2, 1, is_sh .or. incident == 2), counts(1))**2)

      do m = 1, n
         omega = 2*pi*step*(m - 1)
         call solve(station%solids, station%water, p, incident, omega, surface)
         path = surface(1)
         if (vertical /= 0 .and. .not. is_sh) path = merge(surface(2), -surface(2), phase == phase_sv)
         path = path*scale*instrument(m)*attenuation(step*(m - 1), t_star)**merge(2, 1, phase == phase_pp)
         if (phase == phase_pp) then
            call solve(bounce%solids, bounce%water, p, incident, omega, surface)
            path = path*i_unit*bounce%solids(size(bounce%solids))%sinking(1)*exp(-i_unit*omega*pp_delay)
         end if
         call solve(source%solids, source%water, p, incident, omega, surface)
         do k = 1, n_depths
            waves = [source%solids(home(k))%rising, source%solids(home(k))%sinking]
            do t = 1, n_tensors
               spectra(m, t, k) = path*sum(waves*weights(:, t, k))
               weights(:, t, k) = weights(:, t, k)*turn(:, k)
            end do
         end do
      end do
   end function body_wave_spectra

end module bodywave_green
