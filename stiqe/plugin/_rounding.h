/* For the loops that must round exactly as NumPy does. Each product and each sum after this is rounded by itself. */

#if defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#elif defined(__GNUC__)
#pragma GCC optimize("fp-contract=off")
#endif

/* quantize() of pixels.py */
static inline uint8_t rounded(float value)
{
    const float whole = 1 << 23; /* a sum with it keeps no fraction, so that halves go to the even number */
    const float positive = value > 0 ? value : 0, sum = (positive < 255 ? positive : 255) + whole;
    return (uint8_t)(int32_t)(sum - whole);
}
