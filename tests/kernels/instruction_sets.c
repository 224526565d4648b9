/* scripts/sanitize links this in, to hide some of the processor's features from one copy of the module. Both
 * target_clones and csrc/dispatch.c then choose as they would on an older processor. */
#include <stdlib.h>
#include <string.h>

/* The record that GCC's code consults, and its bits, are part of libgcc's binary interface. */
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
