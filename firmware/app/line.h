// Gathers console bytes into lines, with echo and backspace. A line that noise has touched is
// spoiled to its end, so no part of it can pass for a command.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define LINE_MAX_LENGTH 48

typedef enum {
    LINE_PENDING,
    LINE_READY, // `text` holds it until the next call
    LINE_SPOILED,
} line_event_t;

typedef struct {
    char text[LINE_MAX_LENGTH + 1];
    uint8_t length;
    bool spoiled;
    bool echoing; // the terminal's cursor is on this line
    uint32_t last_byte_s;
} line_t;

// `input` is a byte or BOARD_CONSOLE_DAMAGED.
line_event_t line_take(line_t *line, int input, bool echo, uint32_t now_s);
