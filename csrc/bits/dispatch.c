#include "bits/context.h"

extern const kf_bit_kernels kf_bit_kernels_portable, kf_bit_kernels_avx2, kf_bit_kernels_avx512,
    kf_bit_kernels_neon;

static const kf_bit_kernels *const SETS[] = {
#if defined(__x86_64__) || defined(KF_EMULATE_AVX512)
    &kf_bit_kernels_avx512,
#endif
#if defined(__x86_64__)
    &kf_bit_kernels_avx2,
#elif defined(__aarch64__)
    &kf_bit_kernels_neon,
#endif
    &kf_bit_kernels_portable};

const kf_bit_kernels *kf_bit_kernels_of(const kf_context *context) {
    for (size_t i = 0; i < sizeof SETS / sizeof *SETS; i++)
        if (strcmp(SETS[i]->name, context->kernels->name) == 0)
            return SETS[i];
    return &kf_bit_kernels_portable;
}
