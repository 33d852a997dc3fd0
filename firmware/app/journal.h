// One small record in flash that survives a power cut at any moment. Each save appends a copy, and
// only a page without the newest copy is ever erased.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define JOURNAL_SLOT_BYTES 128
#define JOURNAL_MAX_BYTES 116 // a slot less its sequence number, version and CRC

// False, with `record` untouched, if flash has no intact copy, or the newest is of another version.
bool journal_load(uint16_t version, void *record, size_t size);

// False if the flash would not take it. Writes nothing if the newest copy is the same.
bool journal_save(uint16_t version, const void *record, size_t size);

// CRC-32, as in zlib.
uint32_t journal_crc(const void *bytes, size_t size);
