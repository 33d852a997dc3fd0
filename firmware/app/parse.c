#include "parse.h"

// With up to nine decimals, any accepted number is below 10^18 and fits 64 bits.
#define MAX_WHOLE_DIGITS 9

size_t parse_words(char *text, const char **words, size_t capacity)
{
    size_t count = 0;
    bool in_word = false;
    for (; *text; text++) {
        if (*text == ' ') {
            *text = '\0';
        } else if (!in_word && count++ < capacity) {
            words[count - 1] = text;
        }
        in_word = *text != '\0';
    }
    return count;
}

bool parse_equal(const char *word, const char *other)
{
    while (*word && *word == *other) {
        word++;
        other++;
    }
    return *word == *other;
}

// Appends up to `limit` digits to `number`, and returns how many.
static uint32_t take_digits(const char **text, uint32_t limit, int64_t *number)
{
    uint32_t count = 0;
    for (; count < limit && **text >= '0' && **text <= '9'; count++) {
        *number = *number * 10 + (*(*text)++ - '0');
    }
    return count;
}

bool parse_number(const char *word, uint32_t decimals, int32_t low, int32_t high, int32_t *value)
{
    bool negative = *word == '-';
    if (negative) {
        word++;
    }
    int64_t number = 0;
    bool has_digits = take_digits(&word, MAX_WHOLE_DIGITS, &number) > 0;
    uint32_t given = 0;
    if (has_digits && *word == '.') {
        word++;
        given = take_digits(&word, decimals, &number);
        has_digits = given > 0;
    }
    for (; given < decimals; given++) {
        number *= 10;
    }
    number = negative ? -number : number;
    if (!has_digits || *word || number < low || number > high) {
        return false;
    }
    *value = (int32_t)number;
    return true;
}
