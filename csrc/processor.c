/* What Fortran cannot ask of the processor without its run-time library. */
#include "seiswrap.h"

#if defined(__SSE2__)
#include <xmmintrin.h>
enum { FLUSH = 0x8040 }; /* results, and operands */
static unsigned get_mode(void) {
    return _mm_getcsr();
}
static void set_mode(unsigned mode) {
    _mm_setcsr(mode);
}
#elif defined(__aarch64__)
enum { FLUSH = 1 << 24 };
static unsigned get_mode(void) {
    unsigned long mode;
    __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
    return (unsigned)mode;
}
static void set_mode(unsigned mode) {
    __asm__ volatile("msr fpcr, %0" : : "r"((unsigned long)mode));
}
#else
enum { FLUSH = 0 };
static unsigned get_mode(void) {
    return 0;
}
static void set_mode(unsigned mode) {
    (void)mode;
}
#endif

int sw_flush_subnormals(void) {
    const unsigned before = get_mode();
    set_mode(before | FLUSH);
    return (int)before;
}

void sw_restore_subnormals(int mode) {
    set_mode((unsigned)mode);
}
