'use strict';
// Clients: one in detail, and all of them by how learnable their browsing is.

/** @type {(run: any) => Content} */
function clientSection(run) {
  const {detailed, count: all} = run.clients;
  const choices = detailed.map((client) => `${client.name} (${count(client.requests)} requests)`);
  const delay = (outcome) => (arm) => milliseconds(arm.mean_latency_ms_by_outcome[outcome]);
  const change = (key) => (arm, index) =>
      (index === 0 ? '–' : CHANGES[key].format(arm.versus_baseline?.[key]));
  const {from} = run.summary.window ?? {};
  const draw = (index, arm) => {
    const client = detailed[index];
    return [
      element(
          'p', element('strong', client.name), ` has a learnability of ${twoDecimals(client.learnability)}.`,
          from && ` These are its requests in the window from ${from}.`),
      pair(
          armTable(
              'Requests', client.arms,
              [
                ['all', (own) => count(own.requests)],
                ['hits', (own) => count(own.outcomes.hit)],
                ['prefetch hits', (own) => count(own.outcomes.prefetch_hit)],
                ['hit rate', (own) => percent(own.hit_rate)],
                ['hit rate gain', change('hit_rate_gain')],
                ['prefetches per request', (own) => twoDecimals(own.prefetches?.per_request)],
              ]),
          armTable(
              'Mean latency', client.arms,
              [
                ['hit', delay('hit')],
                ['prefetch hit', delay('prefetch_hit')],
                ['late prefetch', delay('prefetch_late')],
                ['miss', delay('miss')],
                ['uncacheable', delay('uncacheable')],
                ['all requests', (own) => milliseconds(own.latency_ms.mean)],
                ['latency saved', change('latency_saved')],
              ])),
      element('h3', `This client's requests under ${client.arms[arm].name}`),
      timelineCharts(run, {name: client.arms[arm].name, timeline: client.timelines[arm]}),
    ];
  };
  return section(
      'One client', chooser([{label: 'Client', choices}, armChoice(run)], draw),
      detailed.length < all &&
          note(
              `The list holds only the busiest of the ${count(all)} clients. To add another, run `,
              element('code', 'prefetchlab report RUN_DIR --client NAME')));
}

/** @type {(run: any) => Content} */
function learnabilitySection(run) {
  const {bands: all, dots} = run.clients;
  const filled = all.map((band) => band.clients > 0);
  if (!filled.includes(true) || run.summary.complete === false) return null;
  const bands = all.slice(filled.indexOf(true), filled.lastIndexOf(true) + 1);
  const labels =
      bands.map(({from, to}) => (from === null ? 'below 0' : `${oneDecimal(from)}–${oneDecimal(to)}`));
  const x = {title: 'Learnability', more: {offset: true, ticks: {autoSkip: false, maxRotation: 60}}};
  const arms = run.requests.arms.map(({name}, index) => ({name, index, look: armLook(index)})).slice(1);
  const isKnown = (figure) => arms.some(({index}) => bands.some((band) => figure(band.arms[index]) !== null));
  const byBand = (caption, title, figure) =>
      isKnown(figure) && chart(caption, {
        type: 'line',
        labels,
        datasets: arms.map(
            ({name, index, look}) =>
                line(name, look, bands.map((band) => figure(band.arms[index])), {pointRadius: 4})),
        x,
        y: {title, share: true, more: {beginAtZero: true}},
      });
  const busiest = dots.length < run.clients.count ? `, for ${count(dots.length)} of the busiest` : '';
  const clientDots = ({name, index, look}) => series(
      name, look,
      dots.filter((client) => client.latency_saved[index] !== null)
          .map((client) => ({
                 x: client.learnability,
                 y: client.latency_saved[index],
                 name: `${client.name}, ${count(client.requests)} requests`,
               })),
      {backgroundColor: `${look.color}55`, pointRadius: 3.5});
  return section(
      'Learnability and gain by client',
      note(
          'Learnability measures how well a client\'s history compresses. A client with a higher score repeats ' +
          'itself more. A short history often scores below 0, and a history of a single URL has no score. ' +
          'Each point on a line pools the requests of all clients in that range of scores, so a range with ' +
          'few clients says little.'),
      pair(
          chart('Clients by learnability', {
            type: 'bar',
            labels,
            datasets: [series('', armLook(0), bands.map((band) => band.clients))],
            x,
            y: {title: 'Clients', more: {ticks: {precision: 0}}},
          }),
          arms.length > 0 &&
              [
                byBand('Gain in hit rate', 'Hit rate gain', (arm) => arm.versus_baseline.hit_rate_gain),
                byBand('Precision', 'Prefetches used / prefetches fetched', (arm) => arm.precision),
                byBand('Recall', 'Prefetches used / requests', (arm) => arm.recall),
              ]),
      arms.length > 0 && chart(`Request latency saved, by client${busiest}`, {
        datasets: arms.map(clientDots),
        x: {title: 'Learnability'},
        y: {title: 'Request latency saved', share: true},
      }));
}
