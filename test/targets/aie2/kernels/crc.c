#include "data.h"

KERNEL uint32_t crc_by_bits(uint32_t crc, const uint8_t *bytes, int count) {
  while (count-- > 0) {
    crc ^= *bytes++;
    for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return crc;
}

uint32_t table[256];

KERNEL uint32_t crc_by_table(uint32_t crc, const uint8_t *bytes, const uint8_t *end) {
  while (bytes != end) crc = crc >> 8 ^ table[(crc ^ *bytes++) & 0xff];
  return crc;
}

uint8_t message[100];

int main(void) {
  for (int index = 0; index < 256; index++) table[index] = crc_by_bits(0, &(uint8_t){index}, 1);
  for (int index = 0; index < 100; index++) message[index] = next();
  return mix(crc_by_bits(-1, (const uint8_t *)"123456789", 9), crc_by_table(-1, message, message + 100));
}
