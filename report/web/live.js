'use strict';
// The live page. It draws /live.json every second, until the run has ended or for as long as a lab serves it.

/** @type {{caption: string, y: Axis, value: (moment: any) => Figure}[]} */
const LIVE_CHARTS = [
  {caption: 'Hit rate so far', y: {title: 'Hit rate', share: true}, value: (moment) => moment.hit_rate},
  {caption: 'Mean request latency so far', y: {title: 'Latency, ms'}, value: (moment) => moment.latency_ms},
  {
    caption: 'Request rate',
    y: {title: 'Requests completed per second'},
    value: (moment) => moment.requests_per_s
  },
  {
    caption: 'Traffic from the origin',
    y: {title: 'MB so far'},
    value: (moment) => moment.origin_bytes / 1024 ** 2
  },
];

const header = element('div');
const headline = element('div');
const details = element('div');
const plots = LIVE_CHARTS.map(({caption, y}) => chart(caption, {
                                datasets: [],
                                x: {title: 'Time in the run, seconds', more: {min: 0, suggestedMax: 5}},
                                y: {...y, more: {beginAtZero: true}},
                              }));

/** @type {(arms: any[]) => HTMLElement} */
function liveTables(arms) {
  return pair(
      armTable(
          'Requests', arms,
          [
            ...OUTCOMES.map(({key, label}) => [label, (arm) => count(arm.outcomes[key])]),
            ['The lab'],
            ['longest delay in sending a request', (arm) => milliseconds(arm.worst_lateness_ms)],
            ['packets queued', (arm) => count(arm.link.queued)],
            ['packets dropped', (arm) => count(arm.link.dropped)],
          ]),
      armTable('Prefetches', arms, [
        ...['issued', 'used', 'late', 'dropped'].map((key) => [key, (arm) => count(arm.prefetches[key])]),
        ['bytes', (arm) => size(arm.prefetches.bytes)],
        ['size of the model', (arm) => size(arm.model.bytes)],
      ]));
}

/** @type {(arms: any[]) => HTMLElement} */
const headlineTable = (arms) => armTable('So far', arms, [
  ['progress', (arm) => [percent(arm.progress), Object.assign(element('progress'), {value: arm.progress})]],
  ['hit rate', (arm) => percent(arm.hit_rate)],
  ['mean request latency', (arm) => milliseconds(arm.latency_ms)],
  ['mean page latency', (arm) => milliseconds(arm.page_latency_ms)],
  ['origin traffic', (arm) => size(arm.origin.bytes)],
]);

/**
 * Keeps how far a narrow screen has scrolled each table.
 * @param {HTMLElement} parent
 * @param {HTMLElement} tables
 */
function replaceTables(parent, tables) {
  const scrolled = [...parent.querySelectorAll('.scroll')].map((table) => table.scrollLeft);
  parent.replaceChildren(tables);
  parent.querySelectorAll('.scroll').forEach((table, index) => table.scrollTo(scrolled[index] ?? 0, 0));
}

/**
 * @param {any} status the last that was read
 * @param {boolean} reachable
 */
function showStatus({conditions, run, runs, arms, answer, progress, lab}, reachable) {
  const idle = reachable && lab && !lab.running;
  const replaying = arms.some((arm) => arm.requests > 0);
  const state = idle ? 'idle' :
      answer && !lab  ? 'ended' :
      !reachable      ? 'no connection' :
      replaying       ? 'running' :
                        'starting';
  const waiting = !reachable ?
      'The run does not answer. These are its last figures; its report has the result.' :
      idle      ? 'Nothing is running.' :
      replaying ? 'The run is under way. These figures are not checked until it ends.' :
                  'The lab is starting: it trains the predictors, warms the caches and measures the link.';
  header.replaceChildren(element(
      'div', masthead(`${lab ? lab.running ?? 'lab' : 'live'}${runs > 1 ? `, run ${run} of ${runs}` : ''}`, badge(state, !reachable)),
      answer ? element(`h1.answer.${answer.verdict}`, answer.text) : element('p.answer', waiting),
      !answer && !idle && progress && note(progress), list('conditions', conditions)));
  if (!reachable) return;
  if (lab) showLab(lab);
  figuresTitle.hidden = !lab;
  figures.hidden = Boolean(lab) && arms.length === 0;
  replaceTables(headline, headlineTable(arms));
  replaceTables(details, liveTables(arms));
  LIVE_CHARTS.forEach(({value}, plot) => {
    const drawn = Chart.getChart(plots[plot].querySelector('canvas'));
    drawn.data.datasets.splice(arms.length);
    arms.forEach((arm, index) => {
      // A series is kept, so that one that the reader has hidden stays hidden.
      drawn.data.datasets[index] ??= line(arm.name, armLook(index), []);
      drawn.data.datasets[index].label = arm.name;
      drawn.data.datasets[index].data = arm.history.map((moment) => ({x: moment.time_s, y: value(moment)}));
    });
    drawn.update();
  });
}

/** @param {any} last the status that is on show */
async function follow(last) {
  const status = await fetch('live.json').then((response) => response.json()).catch(() => null);
  showStatus(status ?? last, status !== null);
  if (!status?.answer || status.lab) setTimeout(follow, status ? 1000 : 5000, status ?? last);
}

const figuresTitle = Object.assign(element('h2', 'The latest arms'), {hidden: true});
const figures = element('div', figuresTitle, headline, pair(plots), section('In detail', details));
document.querySelector('main').append(header, queueView, figures, pastView);
follow({arms: []});
