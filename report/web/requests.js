'use strict';
// What a run's rows show: distributions, requests over time, and prefetches by URL.

/**
 * @typedef {object} Timeline
 * @property {number} requests
 * @property {number} drawn
 * @property {Record<string, [number, number][]>} points by outcome: seconds and milliseconds
 * @property {number} step_s
 * @property {Record<string, number[]>} rates by outcome, and for `prefetches`
 */

/**
 * The list of arms for a chooser, starting at the one that the answer is about.
 * @param {any} run
 * @returns {{label: string, choices: string[], first: number}}
 */
function armChoice(run) {
  const choices = run.requests.arms.map(({name}) => name);
  const first = choices.indexOf(run.answer.arm);
  return {label: 'Arm', choices, first: first < 0 ? choices.length - 1 : first};
}

/** @type {(run: any) => Axis} */
const latencyAxis = ({requests}) => ({title: 'Latency, ms', log: true, more: {min: requests.shortest_ms}});

/** @type {(run: any) => Content} */
function distributionSection(run) {
  const {arms, settings} = run.summary;
  const curve = ({name, distribution}, index) => line(
      name, armLook(index), [{x: distribution[0]?.[0], y: 0}, ...distribution.map(([x, y]) => ({x, y}))],
      {stepped: 'before'});
  const bars = (arm, index) => series(
      armLabel(arm), armLook(index), ['mean', 'p50', 'p90', 'p99'].map((key) => arm.page_latency_ms[key]));
  return section(
      'Latency distributions',
      pair(
          chart('Request latency', {
            datasets: run.requests.arms.map(curve),
            x: latencyAxis(run),
            y: {title: 'Share of requests (CDF)', share: true, more: {min: 0, max: 1}},
          }),
          arms.length > 0 && chart('Page latency', {
            type: 'bar',
            labels: ['mean', 'median', '90th', '99th'],
            datasets: arms.map(bars),
            x: {title: 'Mean and percentiles', more: {grid: {display: false}}},
            y: {title: 'Latency, ms'},
          })),
      note(
          `A curve that lies higher is faster. Latencies under ${run.requests.shortest_ms} ms are drawn as ` +
              `${run.requests.shortest_ms} ms. Page latency is the time from the request for a page to the ` +
              'last byte of its last embedded object.',
          settings?.pacing !== 'page' &&
              ' This run sent requests on the log\'s schedule, so page latency includes the logged gaps ' +
                  'between a page and its objects, which no cache can shorten.'));
}

/**
 * @param {any} run
 * @param {{name: string, timeline: Timeline}} arm
 * @returns {Content}
 */
function timelineCharts(run, {name, timeline}) {
  const unit = timeUnit(run.requests.span_s);
  const time = {title: `Time in the run, ${unit.name}`, more: {type: 'linear', min: 0}};
  const present = OUTCOMES.filter(({key}) => timeline.points[key]);
  const dots = (outcome) => series(
      outcome.label, outcome, timeline.points[outcome.key].map(([x, y]) => ({x: x / unit.seconds, y})),
      // The outcomes of prefetching are the rare ones, so they lie on top.
      {
        pointRadius: outcome.shape.startsWith('cross') ? 3 : 2,
        clip: 4,
        order: outcome.key.includes('prefetch') ? 0 : 1
      });
  const steps = (key) =>
      timeline.rates[key].map((y, step) => ({x: (step + 0.5) * timeline.step_s / unit.seconds, y}));
  const rates = present.map(
      (outcome) => series(
          outcome.label, {...outcome, shape: 'rect'}, steps(outcome.key),
          {stack: 'requests', barThickness: 'flex', barPercentage: 1, categoryPercentage: 1, order: 1}));
  if (timeline.rates.prefetches) {
    rates.push(line(
        'prefetches', {color: '#1b2430', shape: 'line'}, steps('prefetches'),
        {type: 'line', stack: 'prefetches', borderWidth: 1}));
  }
  const slowest = Math.max(...present.flatMap(({key}) => timeline.points[key].map(([, y]) => y)));
  const changes = (run.summary.window?.link_changes ?? []).filter(({arm}) => arm === name);
  const marks = changes.map(
      ({link, time_s: at, state}, index) => line(
          `${link}: ${state}`, {...armLook(index + 1), shape: 'dash'},
          [run.requests.shortest_ms, slowest].map((y) => ({x: at / unit.seconds, y})), {borderWidth: 1.5}));
  const spanned = {...time.more, suggestedMax: run.requests.span_s / unit.seconds};
  return [
    pair(
        chart(
            'Each request, by outcome',
            {datasets: [...present.map(dots), ...marks], x: {...time, more: spanned}, y: latencyAxis(run)}),
        chart(`Request rate, in steps of ${count(timeline.step_s)} s`, {
          type: 'bar',
          datasets: rates,
          x: {...time, more: {...spanned, stacked: true, offset: false, grid: {offset: false}}},
          y: {title: 'Requests per second', more: {stacked: true}},
        })),
    timeline.drawn < timeline.requests &&
        note(
            `The first chart draws ${count(timeline.drawn)} of the ${count(timeline.requests)} requests. ` +
            'Nearby requests with the same outcome share one mark, so it shows outliers but not density. ' +
            'The request rate counts every request.'),
  ];
}

/** @type {(run: any) => Content} */
const timelineSection = (run) => section(
    'Requests over time',
    chooser([armChoice(run)], (arm) => timelineCharts(run, run.requests.arms[arm])));

/** @type {(run: any) => Content} */
function prefetchSection(run) {
  const arms = run.requests.arms.filter(({useful, wasteful}) => useful.length + wasteful.length > 0);
  if (arms.length === 0 || run.summary.complete === false) return null;
  const choices = arms.map(({name}) => name);
  const top = (title, urls, header, cells) => element(
      'div', element('h3', title),
      urls.length === 0 ? note('There are none.') :
                          table(['URL', ...header], urls.map((own) => [own.url, ...cells(own)]), 'urls'));
  return section(
      'The most useful and most wasteful prefetches',
      chooser(
          [{label: 'Arm', choices, first: Math.max(choices.indexOf(run.answer.arm), 0)}],
          (index) => pair(
              top('Used most often', arms[index].useful, ['Times used', 'Times late', 'Times wasted'],
                  (own) => [own.used, own.late, own.wasted].map(count)),
              top('Largest unused prefetches', arms[index].wasteful, ['Size × times wasted', 'Times wasted', 'Times used'],
                  (own) => [size(own.wasted_bytes), count(own.wasted), count(own.used)]))));
}
