// The console's commands. docs/serial-protocol.md describes them.
#pragma once

#include "app.h"

#define COMMAND_MAX_ARGUMENTS 4

typedef struct {
    const char *name;
    const char *usage; // a word for each argument
    const char *summary;
    size_t argument_count;
    // Prints the reply, up to the end of its line. It changes nothing before all is checked.
    void (*run)(app_t *app, const char *const *arguments);
} command_t;

// A name may have several forms, which differ in their argument count.
const command_t *commands_at(size_t index);
size_t commands_count(void);
