#include "line.h"

#include "board.h"
#include "print.h"

#define STALE_S 30
#define DELETE 0x7F

static void clear(line_t *line)
{
    if (line->echoing) {
        print_end();
    }
    line->length = 0;
    line->spoiled = false;
    line->echoing = false;
}

static line_event_t finish(line_t *line)
{
    line_event_t event = line->spoiled ? LINE_SPOILED : LINE_READY;
    line->text[line->length] = '\0';
    clear(line);
    return event;
}

static void append(line_t *line, char letter, bool echo)
{
    line->text[line->length++] = letter;
    if (echo) {
        print_text(line->echoing ? "" : "> ");
        board_console_write(letter);
        line->echoing = true;
    }
}

static void erase(line_t *line)
{
    if (line->length > 0) {
        line->length--;
        print_text(line->echoing ? "\b \b" : "");
    }
}

line_event_t line_take(line_t *line, int input, bool echo, uint32_t now_s)
{
    // Or a stray line end could complete what someone began and left, hours later.
    if (now_s - line->last_byte_s > STALE_S) {
        clear(line);
    }
    line->last_byte_s = now_s;

    if (input == '\r' || input == '\n') {
        return finish(line);
    }
    if (input == '\b' || input == DELETE) {
        erase(line);
    } else if (input >= ' ' && input < DELETE && line->length < LINE_MAX_LENGTH) {
        append(line, (char)input, echo);
    } else {
        line->spoiled = true;
    }
    return LINE_PENDING;
}
