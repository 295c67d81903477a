'use strict';
// How the log was read, for the reports of advice and of runs.

/** @type {(reading: any) => Content} */
function readingSection(reading) {
  if (!reading) return null;
  const visitors = reading.visitors === null ?
      'The number of visitors is unknown, because the log lacks their addresses.' :
      `They are by ${count(reading.visitors)} visitors, which is ${oneDecimal(reading.views_per_visitor)} for each.`;
  return section(
      'How the log was read',
      element(
          'p',
          `The log has ${count(reading.views)} page views by people. ${visitors} ` +
              `A view loads ${oneDecimal(reading.objects_per_view)} objects on average.`),
      reading.top_pages.length > 0 &&
          table(['Most viewed page', 'Views'], reading.top_pages.map((page) => [page.url, count(page.views)]), 'urls'),
      reading.left_out.length > 0 &&
          table(['Left out', 'Lines'], reading.left_out.map((own) => [own.reason, count(own.lines)])));
}

/** @type {(reading: any) => Content} */
const doubtsList = (reading) => reading && list('warnings', reading.doubts);

/** @type {(result: any) => string[]} */
const otherWarnings = ({warnings, reading}) => warnings?.filter((warning) => !reading?.doubts.includes(warning));
