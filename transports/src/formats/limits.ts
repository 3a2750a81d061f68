/** The longest row, and so the longest line or cell. */
export const MAX_ROW_BYTES = 16 * 1024 * 1024;
/** How deep JSON may nest within one row. */
export const MAX_DEPTH = 256;
/** The most columns of a table: four times what a spreadsheet holds. */
export const MAX_COLUMNS = 65_536;
/** How much of an input's beginning is used to detect its layout, unless its rows are longer. */
export const SAMPLE_BYTES = 64 * 1024;
/** The header must be among this many rows. */
export const SAMPLE_ROWS = 200;
