'use strict';
// Figures as text. One that has no value is a dash, and never zero.

/** @typedef {number | null | undefined} Figure */
/** @typedef {(value: Figure) => string} Format */

/**
 * @param {(value: number) => string} show
 * @returns {Format}
 */
const orDash = (show) => (value) => (value === null || value === undefined ? '–' : show(value));

/**
 * @param {number} digits
 * @param {Intl.NumberFormatOptions} [more]
 * @returns {Format}
 */
function fixed(digits, more) {
  const format =
      new Intl.NumberFormat('en-US', {minimumFractionDigits: digits, maximumFractionDigits: digits, ...more});
  return orDash((value) => format.format(value));
}

const count = fixed(0);
const oneDecimal = fixed(1);
const twoDecimals = fixed(2);
const percent = fixed(1, {style: 'percent'});
const signedPercent = fixed(1, {style: 'percent', signDisplay: 'exceptZero'});
const milliseconds = orDash((value) => `${oneDecimal(value)}\u00a0ms`);

/** In powers of 1024, as on the command line. */
const size = orDash((bytes) => {
  const power = [1, 2, 3, 4].filter((step) => bytes >= 1024 ** step).length;
  return `${power ? oneDecimal(bytes / 1024 ** power) : bytes}\u00a0${['B', 'KB', 'MB', 'GB', 'TB'][power]}`;
});

/**
 * The unit for an axis that spans so many seconds.
 * @param {number} seconds
 * @returns {{name: string, seconds: number}}
 */
function timeUnit(seconds) {
  if (seconds > 3 * 3600) return {name: 'hours', seconds: 3600};
  return seconds > 300 ? {name: 'minutes', seconds: 60} : {name: 'seconds', seconds: 1};
}

/**
 * @param {{name: string, bound?: boolean}} arm
 * @returns {string}
 */
const armLabel = (arm) => arm.name + (arm.bound ? ' (upper bound)' : '');
