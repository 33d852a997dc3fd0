// Where the spring belongs: tuned, or as near on the stiff side as its strength and travel allow.
#pragma once

#include <stdint.h>

typedef enum {
    LIMIT_NONE,
    LIMIT_STRESS,   // tuned, the spring would crack in time
    LIMIT_TRAVEL,   // the tuning lies beyond an end of the travel
    LIMIT_CLIPPING, // the vibration is beyond the sensor's range, so the stress cannot be known
} limit_t;

typedef struct {
    int32_t position_q15;
    limit_t limit;
} aim_t;

// An unbalance of 0 sets no stress limit.
aim_t aim_for(int32_t speed_q16, int32_t scale_q16, int32_t unbalance_q8);

// The position that is a share stiffer, in frequency, than another.
int32_t aim_stiffer(int32_t position_q15, int32_t share_q16);

const char *limit_name(limit_t limit);
