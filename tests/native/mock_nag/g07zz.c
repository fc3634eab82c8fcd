#include <nag.h>
#include <nagg07.h>

Integer g07zzc(Integer n, const Integer ic[]) {
    while (n && !ic[n - 1]) n--;
    return n;
}

void g07zzf_(const Integer *n, const Integer ic[], Integer *position) { *position = g07zzc(*n, ic); }
