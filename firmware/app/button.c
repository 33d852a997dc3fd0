#include "button.h"

#define DEBOUNCE_MS 30
#define HOLD_MS 2000

button_event_t button_update(button_t *button, bool contact, uint32_t elapsed_ms)
{
    if (contact != button->contact) {
        button->contact = contact;
        button->steady_ms = 0;
    } else if (button->steady_ms < HOLD_MS) {
        button->steady_ms += elapsed_ms;
    }
    if (button->steady_ms < DEBOUNCE_MS) {
        return BUTTON_IDLE;
    }
    if (!contact) {
        button->armed = true;
    } else if (button->armed) {
        button->armed = false;
        button->pressed = true;
        return BUTTON_PRESSED;
    } else if (button->pressed && button->steady_ms >= HOLD_MS) {
        button->pressed = false;
        return BUTTON_HELD;
    }
    return BUTTON_IDLE;
}
