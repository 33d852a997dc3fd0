#include "console.h"

#include "commands.h"
#include "parse.h"
#include "print.h"

#define MAX_BYTES_A_STEP 128 // twice what can arrive

void console_greet(void)
{
    print_end(); // a reset may have cut a line short
    print_text("# Stillbeam, design ");
    print_padded(DESIGN_HASH, 16, 8);
    print_text(". Type help.");
    print_end();
}

static void print_form(const command_t *command)
{
    print_text(command->name);
    print_text(command->usage);
}

static void continue_help(app_t *app)
{
    const command_t *command = commands_at(commands_count() - app->help_left);
    print_text("# ");
    print_form(command);
    print_text(": ");
    print_text(command->summary);
    print_end();
    if (--app->help_left == 0) {
        print_text("ok");
        print_end();
    }
}

static void dispatch(app_t *app, const char *const *words, size_t count)
{
    const command_t *meant = NULL;
    for (size_t i = 0; i < commands_count(); i++) {
        const command_t *command = commands_at(i);
        if (parse_equal(words[0], command->name)) {
            if (count == 1 + command->argument_count) {
                command->run(app, &words[1]);
                return;
            }
            meant = command;
        }
    }
    if (meant) {
        print_text("error usage: ");
        print_form(meant);
    } else {
        print_text("error unknown command: type help");
    }
}

// False if the line was blank.
static bool run_line(app_t *app)
{
    const char *words[1 + COMMAND_MAX_ARGUMENTS];
    size_t count = parse_words(app->line.text, words, sizeof words / sizeof words[0]);
    if (count == 0) {
        return false;
    }
    dispatch(app, words, count);
    if (app->help_left == 0) {
        print_end();
    }
    return true;
}

// False when there is no more to do in this step.
static bool take_input(app_t *app)
{
    int input = board_console_read();
    if (input == BOARD_CONSOLE_EMPTY) {
        return false;
    }
    line_event_t event = line_take(&app->line, input, app->stream == STREAM_OFF, app->uptime_s);
    if (event == LINE_SPOILED) {
        print_text("error the line was damaged or too long");
        print_end();
        return false;
    }
    return event == LINE_PENDING || !run_line(app);
}

void console_serve(app_t *app)
{
    for (int i = 0; i < MAX_BYTES_A_STEP && board_console_room() >= CONSOLE_REPLY_BYTES; i++) {
        if (app->help_left > 0) {
            continue_help(app);
        } else if (!take_input(app)) {
            return;
        }
    }
}
