/* What scripts/sanitize links into the module, so that tests can reach its rarer paths. */
#include <stdlib.h>
#include <string.h>

/* How many of the module's allocations succeed before one fails. If negative, all do. */
_Atomic int allocations_left = -1;

static int is_granted(void) {
    return allocations_left < 0 || allocations_left-- != 0;
}

void *__real_malloc(size_t), *__real_calloc(size_t, size_t), *__real_aligned_alloc(size_t, size_t);

void *__wrap_malloc(size_t size) {
    return is_granted() ? __real_malloc(size) : NULL;
}

void *__wrap_calloc(size_t count, size_t size) {
    return is_granted() ? __real_calloc(count, size) : NULL;
}

void *__wrap_aligned_alloc(size_t alignment, size_t size) {
    return is_granted() ? __real_aligned_alloc(alignment, size) : NULL;
}

#ifdef __x86_64__
/* With some of the processor's features hidden, target_clones and csrc/dispatch.c choose as they would on an
 * older one. The record that they consult, and its bits, are part of libgcc's binary interface. */
extern struct {
    unsigned vendor, type, subtype, features;
} __cpu_model;
enum { AVX2 = 1 << 10, FMA = 1 << 14, AVX512F = 1 << 15 };

int __real___cpu_indicator_init(void);

int __wrap___cpu_indicator_init(void) {
    const int status = __real___cpu_indicator_init();
    const char *widest = getenv("SEISWRAP_WIDEST");
    if (widest && strcmp(widest, "avx512") != 0)
        __cpu_model.features &= strcmp(widest, "avx2") == 0 ? ~AVX512F : ~(AVX512F | AVX2 | FMA);
    return status;
}

const char *widest_instruction_set(void) {
    const unsigned features = __cpu_model.features;
    return features & AVX512F ? "avx512" : features & AVX2 ? "avx2" : "baseline";
}
#endif
