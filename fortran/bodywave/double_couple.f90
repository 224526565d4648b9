! The double couple nearest to a moment tensor, by the short iteration of Kikuchi and Kanamori (1991).
module bodywave_double_couple
   use, intrinsic :: iso_c_binding, only: dp => c_double
   implicit none(type, external)
   private
   public :: constrain

   integer, parameter :: most_iterations = 30, always_accepted = 3
   real(dp), parameter :: settled = 1.0e-4_dp  !! change of the loss, over the free score, that ends it
   real(dp), parameter :: pi = acos(-1.0_dp)

contains

   pure real(dp) function determinant(a)
      !! Of the tensor with xy = a1, yz = a3, xz = a4, and the diagonal a2 - a5, -a2, a5.
      real(dp), intent(in) :: a(5)
      determinant = (a(2) - a(5))*(-a(2)*a(5) - a(3)**2) + 2*a(1)*a(3)*a(4) - a(1)**2*a(5) + a(2)*a(4)**2
   end function determinant

   pure function slope(a)
      !! The gradient of that determinant.
      real(dp), intent(in) :: a(5)
      real(dp) :: slope(5)
      slope(1) = 2*(a(3)*a(4) - a(1)*a(5))
      slope(2) = a(5)**2 - 2*a(2)*a(5) - a(3)**2 + a(4)**2
      slope(3) = 2*(a(1)*a(4) - a(3)*(a(2) - a(5)))
      slope(4) = 2*(a(1)*a(3) + a(2)*a(4))
      slope(5) = 2*a(2)*a(5) - a(2)**2 + a(3)**2 - a(1)**2
   end function slope

   pure real(dp) function smallest_root(c) result(root)
      !! Of c(0) + c(1) x + c(2) x^2 + c(3) x^3, found as the largest 1/x, which loses no precision.
      real(dp), intent(in) :: c(0:3)
      real(dp) :: shift, q, r, angle, y, candidate
      integer :: k

      root = 0
      if (abs(c(0)) <= 1.0e-30_dp*maxval(abs(c))) return
      shift = c(1)/c(0)/3
      q = shift**2 - c(2)/c(0)/3
      r = shift**3 + (c(3) - shift*c(2))/c(0)/2
      if (r**2 < q**3) then
         angle = acos(r/sqrt(q**3))
         y = 0
         do k = -1, 1
            candidate = -2*sqrt(q)*cos((angle + 2*pi*k)/3) - shift
            if (abs(candidate) > abs(y)) y = candidate
         end do
      else
         y = -sign((abs(r) + sqrt(r**2 - q**3))**(1.0_dp/3), r)
         if (abs(y) > 0) y = y + q/y
         y = y - shift
      end if
      root = 1/y
   end function smallest_root

   pure subroutine constrain(normal, inverse, a, score)
      !! Move `a` to where its determinant is zero, at little cost in fit, and lower `score` by that cost.
      real(dp), intent(in) :: normal(:, :), inverse(:, :)  !! the matrix of the fit, of 4 or 5 rows
      real(dp), intent(inout) :: a(:)                      !! coefficients of the basis tensors
      real(dp), intent(inout) :: score                     !! the fall in the misfit that they give
      real(dp) :: free(5), latest(5), gradient(5), direction(5), fresh(5), cubic(0:3)
      real(dp) :: step, cost, loss, before, unit, weight
      integer :: iteration, m, n

      n = size(a)
      ! The cubic's terms are comparable only if the tensor and the direction are both of about unit size.
      unit = max(maxval(abs(a)), tiny(unit))
      weight = 1/maxval(inverse)
      free = 0
      free(:n) = a/unit
      latest = free
      fresh = 0
      loss = 0
      do iteration = 1, most_iterations
         gradient = slope(latest)
         do m = 1, n
            fresh(m) = -weight*sum(inverse(:, m)*gradient(:n))
         end do
         if (iteration == 1) direction = fresh
         direction = (direction + fresh)/2
         cubic = [determinant(free), sum(slope(free)*direction), sum(slope(direction)*free), &
                  determinant(direction)]
         step = smallest_root(cubic)
         if (.not. abs(step) <= huge(step)) then  ! the line meets no double couple
            score = 0
            return
         end if
         latest = free + step*direction
         cost = 0
         do m = 1, n
            cost = cost + (step*unit*direction(m))*sum(normal(:, m)*(step*unit*direction(:n)))
         end do
         if (iteration > always_accepted .and. cost >= loss) cycle
         a = unit*latest(:n)
         before = loss
         loss = cost
         if (abs(loss - before) < settled*score) exit
      end do
      score = score - loss
   end subroutine constrain

end module bodywave_double_couple
