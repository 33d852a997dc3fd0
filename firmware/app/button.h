// Turns a bouncing contact into presses.
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef enum {
    BUTTON_IDLE,
    BUTTON_PRESSED,
    BUTTON_HELD, // follows a press, once
} button_event_t;

// Start it all zero.
typedef struct {
    bool contact;
    uint32_t steady_ms; // since the contact last changed
    bool armed;         // it has been seen released
    bool pressed;       // and not yet held
} button_t;

button_event_t button_update(button_t *button, bool contact, uint32_t elapsed_ms);
