'use strict';
// The plan of an advice, for a reader who has to decide on it.

const wholeMilliseconds = orDash((value) => `${count(value)}\u00a0ms`);

/**
 * A part of a bar, which has `whole` as its full length.
 * @type {(kind: string, from: number, to: number, whole: number) => HTMLElement}
 */
function stretch(kind, from, to, whole) {
  const node = element(`i.${kind}`);
  node.style.left = `${100 * from / whole}%`;
  node.style.width = `${100 * (to - from) / whole}%`;
  return node;
}

/** @type {(title: string, figure: string, detail: string) => HTMLElement} */
const adviceTile = (title, figure, detail) =>
    element('div.tile', element('span', title), element('strong', figure), element('span', detail));

/**
 * Without the name that stands for a site which the log does not name.
 * @type {(url: string) => string}
 */
const shownUrl = (url) => url.replace(/^http:\/\/site\.test(?=\/)/, '');

/** @type {(plan: any) => Content} */
function planTiles({before_ms: before, after_ms: after, page_latency_saved: saved, interval, traffic_increase: traffic}) {
  return element(
      'div.tiles', adviceTile('A page today', wholeMilliseconds(before.mean), 'on average'),
      adviceTile('After the plan', wholeMilliseconds(after.mean), 'for the same visitors'),
      adviceTile('Time saved', percent(saved), `95% interval ${savingInterval({interval})}`),
      adviceTile('Traffic', signedPercent(traffic), 'in bytes'));
}

/** @type {(plan: any) => Content} */
function stepsChart({steps, before_ms: {mean: today}, after_ms: {mean: after}}) {
  const row = (name, kind, from, to, figure) => [name, element('span.bar', stretch(kind, from, to, today)), figure];
  let left = today;
  const rows = steps.map((step, index) => {
    left -= step.saved_ms;
    const name = [
      `${index + 1}. ${step.title}`, step.evidence === 'assumed' && [' ', badge('assumption')],
      note(`Takes ${step.takes}; traffic ${signedPercent(step.traffic_increase)}`)
    ];
    return row(name, 'saved', left, left + step.saved_ms, `\u2212${wholeMilliseconds(step.saved_ms)}`);
  });
  return section(
      'The steps',
      table(
          ['Step', 'What it takes off the average page', 'Time'],
          [row('Today', 'whole', 0, today, wholeMilliseconds(today)), ...rows, row('After', 'whole', 0, after, wholeMilliseconds(after))],
          'bars'),
      note('Each step shows what it adds to those before it. The figures are simulated from the log.'));
}

/** @type {(plan: any) => Content} */
function waitSection({before_ms: before, after_ms: after, steps}) {
  const parts = [
    ['to_first_byte', 'first', 'Until the page begins to arrive'],
    ['for_styles_and_scripts', 'blocking', 'Its style sheets and scripts'], ['for_the_rest', 'rest', 'Images and the rest']
  ];
  const sides = steps.length > 0 ? [['Today', before], ['After', after]] : [['Today', before]];
  const row = ([name, wait]) => {
    let end = 0;
    const bar = element('span.bar', parts.map(([key, kind]) => stretch(kind, end, end += wait[key], before.mean)));
    return [name, bar, wholeMilliseconds(wait.mean)];
  };
  return section(
      'Where the wait goes', table(['', 'The average page', 'Time'], sides.map(row), 'bars'),
      table(
          ['Part', ...sides.map(([name]) => name)],
          parts.map(
              ([key, kind, name]) => [[element(`i.key.${kind}`), name], ...sides.map(([, wait]) => wholeMilliseconds(wait[key]))])));
}

/** @type {(step: any, index: number) => Content} */
function stepSection(step, index) {
  const shown = step.urls.slice(0, 8);
  const more = step.urls.length - shown.length + step.more_urls;
  const [low, high] = step.interval_ms;
  return section(
      `${index + 1}. ${step.title}`,
      element(
          'p', `It saves ${wholeMilliseconds(step.saved_ms)} a page (95% interval ${count(low)} to ${wholeMilliseconds(high)}). `,
          step.how),
      element('p', element('strong', 'Risk. '), step.risk),
      step.evidence_detail &&
          element(
              'p', element('strong', 'What it rests on. '), step.evidence_detail,
              step.range_ms && ` With half or twice those times, it saves ${step.range_ms.map(wholeMilliseconds).join(' to ')}.`),
      table(
          ['URL', 'Views', 'Off the average page'],
          shown.map((own) => [shownUrl(own.url), count(own.views), milliseconds(own.saved_ms)]), 'urls'),
      note(more > 0 && `${count(more)} more URLs gain. `, 'Its files: ', step.files.join(', ')));
}

/** @type {(plan: any) => Content} */
function planSections(plan) {
  if (!plan?.before_ms) return null;
  if (plan.steps.length === 0) return waitSection(plan);
  return [
    stepsChart(plan),
    confirmationSection(plan.confirmed, 'the plan'),
    waitSection(plan),
    waterfallSection('One page view, before and after the plan', plan.waterfall),
    plan.steps.map(stepSection),
  ];
}
