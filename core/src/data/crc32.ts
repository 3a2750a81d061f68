let crcTable: Int32Array | undefined;

/** Eight rows of 256. Row `n` says what a byte contributes when `n` more bytes follow it. */
function makeTable(): Int32Array {
  const table = new Int32Array(8 * 256);
  for (let index = 0; index < table.length; index++) {
    let crc = index < 256 ? index : table[index - 256]!;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? 0xedb88320 ^ (crc >>> 1) : crc >>> 1;
    table[index] = crc;
  }
  return table;
}

/** The CRC-32 of zlib and PNG. Taking eight bytes in a step is about three times as fast as taking one. */
export function crc32(bytes: Uint8Array): number {
  const table = (crcTable ??= makeTable());
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  let crc = -1;
  let at = 0;
  for (; at + 8 <= bytes.length; at += 8) {
    const first = crc ^ view.getInt32(at, true);
    const second = view.getInt32(at + 4, true);
    crc =
      table[7 * 256 + (first & 255)]! ^
      table[6 * 256 + ((first >>> 8) & 255)]! ^
      table[5 * 256 + ((first >>> 16) & 255)]! ^
      table[4 * 256 + (first >>> 24)]! ^
      table[3 * 256 + (second & 255)]! ^
      table[2 * 256 + ((second >>> 8) & 255)]! ^
      table[256 + ((second >>> 16) & 255)]! ^
      table[second >>> 24]!;
  }
  for (; at < bytes.length; at++) crc = table[(crc ^ bytes[at]!) & 255]! ^ (crc >>> 8);
  return ~crc >>> 0;
}
