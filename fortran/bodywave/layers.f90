! A plane wave that comes up into a stack of layers. x is its horizontal direction, z is down, and fields
! vary as exp(i omega (t - p x)).
!
! Each wave is measured at the side of its layer where it enters, and reflection matrices are carried down
! from the surface (Kennett 1983). No exponential then grows, so evanescent waves cost no precision.
module bodywave_layers
   use, intrinsic :: iso_c_binding, only: dp => c_double
   implicit none(type, external)
   private
   public :: layer, describe, solve, delayed

   type :: layer
      !! Wave 1 is P and wave 2 is SV. SH is held as two copies of itself, so that one solver serves both.
      real(dp) :: thickness
      complex(dp) :: eta(2)                   !! vertical slowness, s/km
      complex(dp) :: up(4, 2), down(4, 2)     !! displacement (x, z) and traction (x, z) of each unit wave
      complex(dp) :: to_up(4, 2), to_down(4, 2)  !! products with these give the amplitudes in such a vector
      ! What `solve` finds:
      complex(dp) :: crossing(2)              !! the factor on a wave that crosses the layer
      complex(dp) :: reflection(2, 2), transmission(2, 2)  !! at the top, for waves from below
      complex(dp) :: rising(2)                !! amplitudes at the bottom; in the half-space, at its top
      complex(dp) :: sinking(2)               !! amplitudes at the top
   end type layer

   complex(dp), parameter :: i_unit = (0.0_dp, 1.0_dp)

contains

   elemental complex(dp) function delayed(omega, time)
      real(dp), intent(in) :: omega
      complex(dp), intent(in) :: time
      delayed = exp(-i_unit*omega*time)
   end function delayed

   elemental complex(dp) function vertical_slowness(speed, p) result(eta)
      real(dp), intent(in) :: speed, p
      real(dp), parameter :: least = 1.0e-14_dp  !! at grazing incidence the two directions would be one wave
      real(dp) :: square

      square = 1/speed**2 - p**2
      if (square > -least) then
         eta = cmplx(sqrt(max(square, least)), 0.0_dp, dp)
      else
         eta = cmplx(0.0_dp, -sqrt(-square), dp)
      end if
   end function vertical_slowness

   pure subroutine describe(model, p, is_sh, solid)
      real(dp), intent(in) :: model(4)  !! Vp, Vs (km/s), density (g/cm3), thickness (km)
      real(dp), intent(in) :: p         !! horizontal slowness, s/km
      logical, intent(in) :: is_sh
      type(layer), intent(out) :: solid
      real(dp) :: mu, lambda
      complex(dp) :: a, b
      integer :: w

      solid%thickness = model(4)
      mu = model(3)*model(2)**2
      lambda = model(3)*model(1)**2 - 2*mu
      a = vertical_slowness(model(1), p)
      b = vertical_slowness(model(2), p)
      if (is_sh) then
         solid%eta = b
         solid%down = 0
         solid%up = 0
         do w = 1, 2
            solid%down(w, w) = 1
            solid%up(w, w) = 1
            solid%down(w + 2, w) = mu*b
            solid%up(w + 2, w) = -mu*b
         end do
      else
         solid%eta = [a, b]
         solid%up(:, 1) = wave(cmplx(model(1)*p, 0.0_dp, dp), -model(1)*a, -a)
         solid%up(:, 2) = wave(model(2)*b, cmplx(model(2)*p, 0.0_dp, dp), -b)
         solid%down(:, 1) = wave(cmplx(model(1)*p, 0.0_dp, dp), model(1)*a, a)
         solid%down(:, 2) = wave(model(2)*b, cmplx(-model(2)*p, 0.0_dp, dp), b)
      end if
      do w = 1, 2
         solid%to_up(:, w) = dual(solid%up(:, w))
         solid%to_down(:, w) = dual(solid%down(:, w))
      end do

   contains

      pure function wave(x, z, s) result(vector)
         complex(dp), intent(in) :: x, z, s
         complex(dp) :: vector(4)
         vector = [x, z, mu*(x*s + z*p), lambda*(x*p + z*s) + 2*mu*z*s]
      end function wave

   end subroutine describe

   pure function dual(vector)
      !! By reciprocity, one wave's traction on another's displacement, plus the converse, is zero.
      complex(dp), intent(in) :: vector(4)
      complex(dp) :: dual(4)
      dual = [vector(3), vector(4), vector(1), vector(2)]/(2*(vector(1)*vector(3) + vector(2)*vector(4)))
   end function dual

   pure subroutine solve(solids, water, p, incident, omega, surface)
      !! Fill in the amplitudes when one wave of amplitude 1 comes up at the top of the half-space.
      type(layer), intent(inout) :: solids(:)
      real(dp), intent(in) :: water(4)        !! as a layer of the model; a thickness of 0 is none
      real(dp), intent(in) :: p, omega
      integer, intent(in) :: incident         !! 1 or 2
      complex(dp), intent(out) :: surface(2)  !! displacement (x, z) of the very top
      complex(dp) :: above(4, 2), up(2, 2), down(2, 2), eta, coming(2)
      integer :: l, v, w

      ! The two motions that whatever lies above allows at the top of the layer.
      above = 0
      above(1, 1) = 1
      above(2, 2) = 1
      if (water(4) > 0) then
         eta = vertical_slowness(water(1), p)
         above(2, 2) = cos(omega*eta*water(4))
         above(4, 2) = -i_unit*water(3)/eta*sin(omega*eta*water(4))
      end if
      do l = 1, size(solids)
         associate (s => solids(l))
            do v = 1, 2
               do w = 1, 2
                  up(w, v) = sum(s%to_up(:, w)*above(:, v))
                  down(w, v) = sum(s%to_down(:, w)*above(:, v))
               end do
            end do
            s%transmission(:, 1) = [up(2, 2), -up(2, 1)]
            s%transmission(:, 2) = [-up(1, 2), up(1, 1)]
            s%transmission = s%transmission*(1/(up(1, 1)*up(2, 2) - up(1, 2)*up(2, 1)))
            s%crossing = 1
            if (l < size(solids)) s%crossing = delayed(omega, s%eta*s%thickness)
            do v = 1, 2
               s%reflection(:, v) = times(down, s%transmission(:, v))
               coming = s%crossing*s%reflection(:, v)*s%crossing(v)
               above(:, v) = s%up(:, v) + s%down(:, 1)*coming(1) + s%down(:, 2)*coming(2)
            end do
         end associate
      end do
      surface = 0
      surface(incident) = 1
      do l = size(solids), 1, -1
         solids(l)%rising = surface
         coming = surface*solids(l)%crossing
         solids(l)%sinking = times(solids(l)%reflection, coming)
         surface = times(solids(l)%transmission, coming)
      end do
   end subroutine solve

   pure function times(matrix, vector)
      complex(dp), intent(in) :: matrix(2, 2), vector(2)
      complex(dp) :: times(2)
      times = matrix(:, 1)*vector(1) + matrix(:, 2)*vector(2)
   end function times

end module bodywave_layers
