'use strict';
// A sweep: latency saved against traffic added, for each group of conditions.

/**
 * @param {any} run
 * @param {any[]} curves those of one group
 * @param {string} key of CHANGES
 * @param {number} most the added traffic at which the axis ends
 * @returns {HTMLElement}
 */
function curveChart({summary}, curves, key, most) {
  const point = (index) => {
    const {predictor, versus_baseline: change} = summary.points[index];
    return {x: change.traffic_increase, y: change[key], name: predictor};
  };
  const shown = (points) => points.filter(({x, y}) => x !== null && y !== null && x <= most);
  const all = shown(curves.flatMap((curve) => curve.points.map(point)));
  const heights = [0, ...all.map(({y}) => y)];
  const budget = [Math.min(...heights), Math.max(...heights)].map((y) => ({x: summary.budget, y}));
  const datasets = curves.flatMap((curve, index) => {
    const look = armLook(index + 1);
    const others = curve.points.filter((own) => !curve.best[key].includes(own));
    return [
      line(
          armLabel({name: curve.predictor, bound: curve.bound}), look, shown(curve.best[key].map(point)),
          {pointRadius: 3.5, borderWidth: 1.5}),
      series('', {...look, color: `${look.color}55`}, shown(others.map(point)), {pointRadius: 2.5, order: 1}),
    ];
  });
  const figure = chart(`${CHANGES[key].title} against traffic added`, {
    datasets: [...datasets, line('budget', {...armLook(0), shape: 'dash'}, budget, {borderWidth: 1})],
    x: {title: 'Traffic added', share: true, more: {beginAtZero: true}},
    y: {title: CHANGES[key].title, share: true, more: {beginAtZero: true}},
  });
  figure.lastChild.style.height = '420px';
  return figure;
}

/**
 * @param {any[]} points
 * @param {string | null} best the name of the one that is advised
 * @returns {HTMLElement}
 */
function pointTable(points, best) {
  const halves = (point) => [point.earlier_half, point.later_half].flatMap(
      (half) => [percent(half.page_latency_saved), signedPercent(half.traffic_increase)]);
  const cheapestFirst =
      [...points].sort((a, b) => a.earlier_half.traffic_increase - b.earlier_half.traffic_increase);
  return table(
      [
        'Setting', 'Earlier half: page latency saved', 'Earlier half: traffic added',
        'Later half: page latency saved', 'Later half: traffic added', 'Later half: request latency saved'
      ],
      cheapestFirst.map(
          (point) => [
              [
                breakable(armLabel({name: point.predictor, bound: point.bound})), ' ',
                point.name === best && badge('best in budget')
              ],
              ...halves(point), percent(point.later_half.latency_saved)]));
}

/** @type {(run: any, advice: any) => Content} */
function sweepGroup(run, advice) {
  const {summary} = run;
  const baseline = summary.baselines.find(({name}) => name === advice.baseline);
  const points = summary.points.filter((point) => point.baseline === advice.baseline);
  const frontier = points.filter((point) => point.on_frontier || point.bound);
  const curves = run.curves.filter((curve) => curve.baseline === advice.baseline);
  const near = Math.max(1, 2 * summary.budget);
  const beyond = points.filter((point) => point.versus_baseline.traffic_increase > near).length;
  const ranges = beyond > 0 && beyond < points.length ? [near, Infinity] : [Infinity];
  const choices = ranges.map(
      (most) => (most === Infinity ? 'all' : `up to ${signedPercent(most)} (leaves out ${beyond} of the settings)`));
  return [
    element(
        'p',
        `The baseline has a hit rate of ${percent(baseline.hit_rate)}. Its mean latency is ` +
            `${milliseconds(baseline.latency_ms.mean)} for a request and ` +
            `${milliseconds(baseline.page_latency_ms.mean)} for a page.`),
    chooser([{label: 'Traffic', choices}], (range) => pair([
                                             'page_latency_saved', 'latency_saved'
                                           ].map((key) => curveChart(run, curves, key, ranges[range])))),
    note(
        'Each mark is one setting, measured over the whole window. Each line joins the best settings of one ' +
        'predictor, and its other settings are pale. Up and to the left is better.'),
    element('h3', 'The frontier'),
    note(
        'The frontier holds the settings that no other beats on both saving and traffic in the earlier half ' +
        `of the window. The later half begins at ${summary.later_half_from}, and is held out to test the ` +
        'choice. The best setting has to stay within the budget on both halves.'),
    frontier.length > 0 ? pointTable(frontier, advice.best) : element('p', 'No setting saves page latency.'),
    advice.best && element('p', advice.verdict),
    element(
        'details', element('summary', `All settings (${count(points.length)})`),
        pointTable(points, advice.best)),
    advice.command && [element('h3', 'To confirm the best setting with a live run'), element('pre', advice.command)],
  ];
}

/** @type {(run: any) => Content} */
function sweepSections(run) {
  const {advice} = run.summary;
  const choices = advice.map(({baseline}) => baseline.replace(/^baseline /, ''));
  return [
    advice.length > 1 &&
        section(
            'The advice',
            table(
                ['Conditions', 'Finding'], advice.map(({verdict}, index) => [choices[index], verdict]),
                'prose')),
    section(
        'Latency saved against traffic added',
        chooser([{label: 'Conditions', choices}], (index) => sweepGroup(run, advice[index]))),
  ];
}
