'use strict';
// The arms of a run side by side, and how sure their differences are. An arm is one of summary.json.

/** @typedef {{low: number, high: number} | null | undefined} Interval */

/** @type {Record<string, {title: string, format: Format}>} */
const CHANGES = {
  page_latency_saved: {title: 'Page latency saved', format: percent},
  latency_saved: {title: 'Request latency saved', format: percent},
  hit_rate_gain: {title: 'Hit rate gain', format: signedPercent},
  traffic_increase: {title: 'Traffic added', format: signedPercent},
};

/**
 * @param {any} arm or a what-if
 * @param {string} key of CHANGES
 * @returns {string}
 */
function intervalText(arm, key) {
  const interval = arm.intervals?.[key];
  const {format} = CHANGES[key];
  return interval ? `${format(interval.low)} to ${format(interval.high)}` : '';
}

/** @type {(arm: any, key: string) => Content} */
function changeCell(arm, key) {
  const text = CHANGES[key].format(arm.versus_baseline?.[key]);
  return arm.intervals?.[key] ? [text, element('small', intervalText(arm, key))] : text;
}

/**
 * Each arm's page latency saved as a dot, with its interval, all on one scale.
 * @param {any[]} arms
 * @returns {Content[]}
 */
function savingBars(arms) {
  const figures =
      arms.map((arm) => [arm.versus_baseline.page_latency_saved, arm.intervals?.page_latency_saved]);
  const ends = figures.flatMap(([value, interval]) => [value ?? 0, interval?.low ?? 0, interval?.high ?? 0]);
  const least = Math.min(0, ...ends);
  // A saving of next to nothing must not fill the bar.
  const most = Math.max(0.05, ...ends);
  const mark = (kind, from, to) => {
    const node = element(`i.${kind}`);
    node.style.left = `${100 * (from - least) / (most - least)}%`;
    if (to !== undefined) node.style.width = `${100 * (to - from) / (most - least)}%`;
    return node;
  };
  return figures.map(
      ([value, interval]) => value !== null &&
          element('span.range', mark('zero', 0), interval && mark('span', interval.low, interval.high),
                  mark('dot', value)));
}

/**
 * @param {Content} title
 * @param {{label: Content, arm: any}[]} rows
 * @returns {HTMLElement}
 */
function changeTable(title, rows) {
  const bars = savingBars(rows.map(({arm}) => arm));
  const withBar = ([first, ...rest], bar) => [first, bar, ...rest];
  return table(
      [title, ...withBar(Object.values(CHANGES).map((change) => change.title), '')],
      rows.map(
          ({label, arm}, index) =>
              [label, ...withBar(Object.keys(CHANGES).map((key) => changeCell(arm, key)), bars[index])]),
      'changes');
}

/** @type {(summary: any) => Content} */
function answerTiles(summary) {
  const arm = summary.arms.find(({name}) => name === summary.answer?.arm);
  if (!arm) return null;
  const control = summary.arms.find(({name}) => name === arm.control?.name) ?? summary.arms[0];
  const {versus, intervals} = arm.control ?? {versus: arm.versus_baseline, intervals: arm.intervals};
  const details = {
    page_latency_saved: (own) => milliseconds(own.page_latency_ms.mean),
    latency_saved: (own) => milliseconds(own.latency_ms.mean),
    hit_rate_gain: (own) => percent(own.hit_rate),
    traffic_increase: (own) => size(own.traffic.bytes),
  };
  return element(
      'div.tiles',
      Object.entries(CHANGES).map(
          ([key, {title, format}]) => element(
              'div.tile', element('span', title), element('strong', format(versus[key])),
              intervals?.[key] && element('span', `95% interval ${intervalText({intervals}, key)}`),
              element('span', `from ${details[key](control)} to ${details[key](arm)}`))));
}

/** @type {(arms: any[]) => HTMLElement} */
function outcomeChart(arms) {
  const short = (name) => (name.length > 18 ? `${name.slice(0, 17)}…` : name);
  const figure = chart('Requests by outcome', {
    type: 'bar',
    labels: arms.map((arm) => short(arm.name)),
    datasets:
        OUTCOMES.filter(({key}) => arms.some((arm) => arm.outcomes[key] > 0))
            .map(
                (outcome) => series(
                    outcome.label, {...outcome, shape: 'rect'}, arms.map((arm) => arm.outcomes[outcome.key]),
                    {borderColor: '#fff', borderWidth: {right: 1}})),
    x: {title: 'Requests', more: {stacked: true}},
    y: {title: '', more: {stacked: true, grid: {display: false}, ticks: {autoSkip: false}}},
    more: {indexAxis: 'y'},
  });
  figure.lastChild.style.height = `${120 + 34 * arms.length}px`;
  return figure;
}

/**
 * @param {any} summary
 * @param {any[]} arms the summary's, or the totals of a run that was killed
 * @returns {HTMLElement}
 */
function armsSection(summary, arms) {
  const latencyRows =
      (key) => [['mean', 'mean'], ['median', 'p50'], ['90th percentile', 'p90'], ['99th percentile', 'p99']]
                   .map(([name, figure]) => [name, (arm) => milliseconds(arm[key][figure])]);
  const prefetching = (show) => (arm) => (arm.predictor !== 'none' || arm.prefetches?.issued > 0 ? show(arm) : '–');
  const compared = summary.complete !== false && arms.length > 1;
  return section(
      'The arms side by side',
      compared &&
          changeTable(
              'Against the baseline', arms.slice(1).map((arm) => ({label: breakable(armLabel(arm)), arm}))),
      compared && summary.bootstrap &&
          note(
              arms.some((arm) => arm.intervals?.latency_saved) ?
                  `Under each figure is its ${
                      count(100 * summary.bootstrap.level)}% interval, from a paired bootstrap ` +
                      'over clients. The dot and its bar show the page latency saved and its interval.' :
                  'There are no intervals: the window has too few clients, or no latency to save.'),
      outcomeChart(arms),
      arms.some((arm) => arm.outcomes.prefetch_late > 0) &&
          note(
              'A late prefetch was still under way when its request came. That request waited less than a ' +
              'miss, and counts as served by prefetch but not as a hit.'),
      pair(
          armTable(
              'Requests', arms,
              [
                ['all', (arm) => count(arm.requests)],
                ...OUTCOMES.map(({key, label}) => [label, (arm) => count(arm.outcomes[key])]),
                ['hit rate', (arm) => percent(arm.hit_rate)],
                ['served by prefetch', prefetching((arm) => percent(arm.served_by_prefetch))],
                ['Request latency'],
                ...latencyRows('latency_ms'),
              ]),
          arms[0].traffic && armTable('Cost', arms, [
            ['total traffic', (arm) => size(arm.traffic.bytes)],
            ['total fetches', (arm) => count(arm.traffic.requests)],
            ['prefetches issued', prefetching((arm) => count(arm.prefetches.issued))],
            ['prefetches fetched', prefetching((arm) => count(arm.prefetches.fetched))],
            ['prefetches used', prefetching((arm) => count(arm.prefetches.used))],
            ['precision', prefetching((arm) => percent(arm.precision))],
            ['recall', prefetching((arm) => percent(arm.recall))],
            ['bytes wasted', prefetching((arm) => size(arm.prefetches.wasted_bytes))],
            ['size of the model', prefetching((arm) => size(arm.model.bytes))],
            ['Page latency'],
            ...latencyRows('page_latency_ms'),
            ...(arms.every((arm) => arm.first_paint_ms) ? [
              ['first byte, mean', (arm) => milliseconds(arm.first_byte_ms.mean)],
              ['first paint, mean', (arm) => milliseconds(arm.first_paint_ms.mean)],
            ] : []),
          ])),
      arms.map((arm) => arm.evidence_detail && note(`${arm.name}: ${arm.evidence_detail}`)),
      arms.some((arm) => arm.traffic && arm.prefetches?.issued > 0) &&
          note(
              'Precision is the prefetches used, divided by those fetched. A prefetch is not fetched if the ' +
              'cache already has its object or is getting it. Recall is the prefetches used, divided by all ' +
              'requests.'));
}

/** @type {(summary: any) => Content} */
function whatIfSection({what_ifs: whatIfs = [], mode, settings}) {
  return whatIfs.length > 0 &&
      section(
             ['What if the conditions were different? ', badge('simulated')],
             changeTable(breakable(whatIfs[0].arm), whatIfs.map((arm) => ({label: arm.description, arm}))),
             note(
                 'These figures come from the simulator, on the same requests. Each row compares ' +
                     'the arm with a baseline under the same conditions. A fully warm cache has seen ' +
                     'all the traffic before the window.',
                 mode === 'live' && ' The first row shows how close the simulator comes to this live run.',
                 whatIfs.some(({name}) => name === 'real_speed') && settings.pacing !== 'page' &&
                     ' At the log\'s own speed, the gaps between a page and its objects are longer, so the ' +
                         'same time saved is a smaller share of the page latency.'));
}

/** @type {(summary: any) => Content} */
function repeatsSection({arms, repeats = []}) {
  if (repeats.length === 0 || arms.length < 2) return null;
  const rows =
      arms.slice(1).flatMap((arm) => [[armLabel(arm)], ...Object.entries(CHANGES).map(([key, change]) => {
                              const runs = arm.between_runs[key];
                              return [
                                change.title, ...[runs.mean, runs.min, runs.max].map(change.format),
                                percent(runs.standard_deviation)
                              ];
                            })]);
  return section(
      'The spread between runs',
      table([`Over ${repeats.length + 1} runs`, 'Mean', 'Minimum', 'Maximum', 'Standard deviation'], rows),
      note('The rest of this page shows the first run. Each later one has its own report under repeats/.'));
}
