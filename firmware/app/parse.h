// Words and numbers of a console line. Anything doubtful is refused, never guessed at.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// Cuts `text` at its spaces and keeps up to `capacity` words. Returns how many there are in all.
size_t parse_words(char *text, const char **words, size_t capacity);

bool parse_equal(const char *word, const char *other);

// Reads a number such as -12.5 in units of the last of `decimals` decimals. False unless that is
// the whole word and it lies from `low` to `high`.
bool parse_number(const char *word, uint32_t decimals, int32_t low, int32_t high, int32_t *value);
