// Saturating arithmetic on ratios in Q16. The other operand and the result share any format.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define Q16_ONE 65536
#define Q16_PERMILLE(n) (((n) * Q16_ONE + 500) / 1000)

int32_t q16_mul(int32_t value, int32_t ratio_q16);

// Also the ratio of two like values. The divisor counts as one LSB if it is not positive.
int32_t q16_div(int32_t value, int32_t ratio_q16);

int32_t q16_hypot(int32_t x, int32_t y);

// Whether `value` lies within a share of a positive `reference`.
bool q16_near(int32_t value, int32_t reference, int32_t share_q16);
