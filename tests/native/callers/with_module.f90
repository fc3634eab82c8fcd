! As caller.c, through the module. Both names are called, and must agree.
program caller
   use nag_library, only: g07bef, nagf_univar_estim_weibull, nag_wp
   implicit none
   real(nag_wp), allocatable :: x(:), wk(:)
   real(nag_wp) :: beta, gamma, start, tol, sebeta, segam, corr, dev
   integer, allocatable :: ic(:)
   integer :: i, n, maxit, nit, ifail, quiet_ifail, quiet_nit
   character(20) :: cens

   read (*, '(a)') cens
   read (*, *) n, start, tol, maxit, ifail
   allocate (x(n), ic(n), wk(n))
   do i = 1, n
      read (*, *) x(i), ic(i)
   end do

   gamma = start
   quiet_ifail = 1
   call nagf_univar_estim_weibull(cens, n, x, ic, beta, gamma, tol, maxit, sebeta, segam, corr, dev, &
                                  quiet_nit, wk, quiet_ifail)
   gamma = start
   call g07bef(cens=cens, n=n, x=x, ic=ic, beta=beta, gamma=gamma, tol=tol, maxit=maxit, sebeta=sebeta, &
               segam=segam, corr=corr, dev=dev, nit=nit, wk=wk, ifail=ifail)
   if (quiet_ifail /= ifail .or. quiet_nit /= nit) error stop 2
   write (*, '(i5, 6es26.16e3, i5)') ifail, beta, gamma, sebeta, segam, corr, dev, nit
end program caller
