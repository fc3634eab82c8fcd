! As beside.c, through another vendor's module.
program beside
   use nag_library, only: g07bef, g07zzf, nag_wp
   implicit none
   real(nag_wp) :: x(21), r(6), wk(21)
   real(nag_wp), parameter :: none = 0, tied(3) = 2
   integer :: ic(21) = 0, position, errors(10)

   x(:20) = [11, 14, 13, 17, 19, 18, 16, 22, 17, 27, 41, 18, 15, 12, 14, 30, 17, 23, 16, 20] / 10.0_nag_wp
   x(21) = 1e-9_nag_wp
   ic(21) = 1
   call g07zzf(21, ic, position)
   call fit(errors(1), 'C', 21, x, ic, none, none, 0)
   print '(i0, /, 6es26.16e3)', position, r

   call fit(errors(1), 'X', 21, x, ic, none, none, 0)
   call fit(errors(2), 'C', -1, x, ic, none, none, 0)
   call fit(errors(3), 'C', 21, x, ic, none, 2.0_nag_wp, 0)
   call fit(errors(4), 'N', 21, -x, ic, none, none, 0)
   call fit(errors(5), 'C', 21, x, 2 * ic, none, none, 0)
   call fit(errors(6), 'C', 1, x, ic(21:), none, none, 0)
   call fit(errors(7), 'N', 3, tied, ic, none, none, 0)
   call fit(errors(8), 'C', 21, x, ic, none, none, 1)
   call fit(errors(9), 'N', 3, tied, ic, 1.0_nag_wp, none, 0)
   call fit(errors(10), 'C', 21, x, ic, 1.7e308_nag_wp, none, 0)
   print '(10i3)', errors
   stop ! which reports any exception flag on stderr

contains

   subroutine fit(ifail, cens, n, values, flags, start, tol, maxit)
      integer, intent(out) :: ifail
      character(1), intent(in) :: cens
      integer, intent(in) :: n, flags(*), maxit
      real(nag_wp), intent(in) :: values(*), start, tol
      integer :: nit
      ifail = 1
      r(2) = start
      call g07bef(cens, n, values, flags, r(1), r(2), tol, maxit, r(3), r(4), r(5), r(6), nit, wk, ifail)
   end subroutine fit
end program beside
