'use strict';
// The report of advise, drawn from advice.json.

/** @type {(advice: any) => Content} */
function adviceBadges({scenario, synthetic, confirmed: ofPrefetching, plan}) {
  const confirmed = plan?.steps?.length > 0 ? plan.confirmed : ofPrefetching;
  return [
    badge(`scenario: ${scenario}`),
    synthetic && badge('synthetic log'),
    confirmed ? badge(confirmed.valid ? 'checked by a live run' : 'live run not valid', !confirmed.valid) :
                badge('simulated'),
  ];
}

/** @type {(bytes: number) => string} */
const signedSize = (bytes) => `${bytes < 0 ? '-' : '+'}${size(Math.abs(bytes))}`;

/** @type {(option: any) => string} */
const savingInterval = ({interval}) => `${percent(interval[0])} to ${percent(interval[1])}`;

/** @type {(advice: any) => Content} */
function adviceTiles({options, recommended, baseline}) {
  const option = options[recommended];
  if (!option) return null;
  return [
    element(
        'div.tiles',
        adviceTile(
            'Time saved per page', milliseconds(option.page_latency_saved_ms),
            `from a mean of ${milliseconds(baseline.page_latency_ms.mean)}`),
        adviceTile('Page latency saved', percent(option.page_latency_saved), `95% interval ${savingInterval(option)}`),
        adviceTile('Traffic added', signedPercent(option.traffic_increase), signedSize(option.added_bytes)),
        adviceTile('Origin requests added', signedPercent(option.origin_requests_increase), '')),
    element('pre', option.how),
    option.files?.includes('deploy/agent-nginx.conf') && element('p', 'First follow deploy/INSTALL.txt, beside this report.'),
  ];
}

/** @type {(misses: any) => Content} */
function missesParagraph(misses) {
  if (!misses) return null;
  const all = misses.first_request + misses.expired + misses.evicted + misses.uncacheable;
  return all > 0 &&
      element(
             'p',
             `Of the requests that wait for the origin, ${percent(misses.first_request / all)} are the cache's ` +
                 `first request for that URL, ${percent(misses.expired / all)} find that their copy has expired, ` +
                 `${percent(misses.evicted / all)} find that it was evicted, ` +
                 `and ${percent(misses.uncacheable / all)} are uncacheable.`);
}

/** @type {(advice: any) => Content} */
function optionsSection({options, recommended, bound, baseline}) {
  const {mean, p50, p90} = baseline.page_latency_ms;
  const row = (option, index) => [
    [
      option.technique, option.prerenders && ', prerender', index === recommended && [' ', badge('recommended')],
      note(breakable(option.recommendable === false ? option.how : option.predictor ?? option.how)),
      option.evidence_detail && note(option.evidence_detail)
    ],
    milliseconds(option.page_latency_saved_ms),
    percent(option.page_latency_saved),
    element('small', savingInterval(option)),
    signedPercent(option.traffic_increase),
    signedSize(option.added_bytes),
    signedPercent(option.origin_requests_increase),
  ];
  const header = [
    'Technique', 'Time saved per page', 'Page latency saved', '95% interval', 'Traffic added', 'Bytes added',
    'Origin requests added'
  ];
  return options.length > 0 &&
      section(
             'Each change by itself', table(header, options.map(row)),
             element(
                 'p',
                 `A page now takes ${milliseconds(mean)} on average. Half of the pages take under ` +
                     `${milliseconds(p50)}, and one in ten takes over ${milliseconds(p90)}. Prefetching would save ` +
                     `${percent(bound.page_latency_saved)} with a predictor that knew the future. ${bound.obstacle}`),
             missesParagraph(baseline.misses));
}

/** @type {(advice: any) => Content} */
function gainingPagesSection({pages}) {
  const row = (page) => [page.url, count(page.views), milliseconds(page.before_ms), milliseconds(page.after_ms)];
  return pages.length > 0 &&
      section(
             'The pages that gain most from prefetching',
             table(['Page', 'Views', 'Latency before', 'Latency after'], pages.map(row), 'urls'));
}

/** @type {(title: string, waterfall: any) => Content} */
function waterfallSection(title, waterfall) {
  if (!waterfall) return null;
  const longest = Math.max(waterfall.before_ms, waterfall.after_ms);
  const bar = ({due_ms: due, first_byte_ms: first, done_ms: done, outcome}) => {
    const node = element(
        `span.bar.${outcome}`, stretch('waiting', due, first, longest), stretch('receiving', first, done, longest));
    node.title = `${outcome}: ${milliseconds(done - due)}`;
    return node;
  };
  return section(
      title,
      table(
          ['Request', `Before: ${milliseconds(waterfall.before_ms)}`, `After: ${milliseconds(waterfall.after_ms)}`],
          waterfall.requests.map(
              (own) => [[shownUrl(own.url), ` (${size(own.bytes)})`], bar(own.before), own.after ? bar(own.after) : 'not needed']),
          'waterfall'),
      note(
          'A pale bar is the time to first byte, and a dark bar is the download. A blue request was served by a ',
          'prefetch, wholly or in part. Of the views of this page that get faster, this is the median one.',
          waterfall.more_requests > 0 && ` It has ${count(waterfall.more_requests)} more requests.`));
}

/** @type {(confirmed: any, subject: string) => Content} */
function confirmationSection(confirmed, subject) {
  if (!confirmed) return null;
  const finding = confirmed.valid ?
      `In a valid live run of ${count(confirmed.pages)} pages, ${subject} saved ` +
          `${percent(confirmed.page_latency_saved)}. For the same pages at the log's own speed, the simulator ` +
          `forecasts ${percent(confirmed.simulated)}.` :
      'The live run is not valid, so it confirms nothing.';
  return section(
      `The live run of ${subject}`, element('p', finding),
      note(`Its own report is ${confirmed.run.split('/').pop()}/report.html.`));
}

/** @type {(advice: any) => Content} */
function groundsSection({scenario, scenario_reason: reason, audience, evidence, assumptions, sensitivities, reading}) {
  const {people, machines} = audience;
  return section(
      'Evidence and assumptions', element('p', `The scenario is ${scenario}: ${reason}.`),
      element(
          'p',
          // Newer advice has these counts in a section of their own.
          !reading &&
              `The log has ${count(people.pages)} page views by ${count(people.clients)} visitors, and ` +
                  `${count(machines.requests)} requests by bots. `,
          `The settings were tuned on the part that begins at ${evidence.chosen_on.from}. The figures come from ` +
              `the ${count(evidence.judged_pages)} page views after ${evidence.judged_on.from}, which were held ` +
              'out from tuning.'),
      evidence.sampling && element('p', evidence.sampling),
      table(['Assumption', 'Value', 'Source'], assumptions.map((own) => [own.name, own.value, own.source]), 'prose'),
      sensitivities.length > 0 &&
          table(
              ['If an assumption were different (largest effect first)', 'Prefetching would save'],
              sensitivities.map((own) => [`${own.assumption}: ${own.change}`, percent(own.page_latency_saved)])));
}

/** @type {(advice: any) => Content} */
function adviceBody(advice) {
  const hasPlan = advice.plan?.steps.length > 0;
  return [
    hasPlan ? planTiles(advice.plan) : adviceTiles(advice),
    list('warnings', otherWarnings(advice)),
    planSections(advice.plan),
    hasPlan && section('Whether to prefetch', element('p', advice.answer)),
    optionsSection(advice),
    confirmationSection(advice.confirmed, 'prefetching'),
    gainingPagesSection(advice),
    waterfallSection('One view of the first of these pages', advice.waterfall),
    groundsSection(advice),
    readingSection(advice.reading),
  ];
}
