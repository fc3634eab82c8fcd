! The stand-in's module. Its integers are the default kind, which the build sets.
module nag_library
   implicit none
   integer, parameter :: nag_wp = kind(0d0)
   interface
      subroutine g07bef(cens, n, x, ic, beta, gamma, tol, maxit, sebeta, segam, corr, dev, nit, wk, ifail)
         character(1) :: cens
         integer :: n, ic(*), maxit, nit, ifail
         double precision :: x(n), beta, gamma, tol, sebeta, segam, corr, dev, wk(n)
      end subroutine g07bef
      subroutine g07zzf(n, ic, position)
         integer :: n, ic(n), position
      end subroutine g07zzf
   end interface
end module nag_library
