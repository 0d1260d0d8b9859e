/* What the processor can do. Python asks the plain build, and loads the faster one if it may. */
#include "kernels.h"

#if defined(__x86_64__)
#include <cpuid.h>

int32_t gd_has_avx2(void)
{
    const unsigned needed = bit_FMA | bit_OSXSAVE | bit_AVX, vector_registers = 6;
    unsigned a, b, c, d;
    if (!__get_cpuid(1, &a, &b, &c, &d) || (c & needed) != needed)
        return 0;
    __asm__("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    if ((a & vector_registers) != vector_registers)
        return 0;
    return __get_cpuid_count(7, 0, &a, &b, &c, &d) && (b & bit_AVX2);
}
#else
int32_t gd_has_avx2(void)
{
    return 0;
}
#endif
