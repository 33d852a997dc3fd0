#include "blinker.h"

#define EVEN_MS 500
#define FLASH_MS 200
#define PAUSE_MS 1200

static uint32_t period_ms(int pattern)
{
    switch (pattern) {
    case BLINKER_STEADY:
        return 0;
    case BLINKER_EVEN:
        return 2 * EVEN_MS;
    default:
        return (uint32_t)pattern * 2 * FLASH_MS + PAUSE_MS;
    }
}

bool blinker_update(blinker_t *blinker, int pattern, uint32_t elapsed_ms)
{
    blinker->phase_ms += elapsed_ms;
    if (blinker->phase_ms >= period_ms(blinker->pattern)) {
        *blinker = (blinker_t){.pattern = pattern};
    }
    switch (blinker->pattern) {
    case BLINKER_STEADY:
        return true;
    case BLINKER_EVEN:
        return blinker->phase_ms < EVEN_MS;
    default:
        return blinker->phase_ms < period_ms(blinker->pattern) - PAUSE_MS &&
               blinker->phase_ms % (2 * FLASH_MS) < FLASH_MS;
    }
}
