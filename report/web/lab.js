'use strict';
// What the live page adds in a lab that stays up: its queue, and its past runs.

const queueView = element('div');
const pastView = element('div');

/** @type {(text: Content, path: string, query: Record<string, string>) => HTMLElement} */
const link = (text, path, query) =>
    Object.assign(element('a', text), {href: `${path}?${new URLSearchParams(query)}`});

/** @type {(lab: any) => Content} */
const queueSection = ({running, waiting, failed}) => section(
    'The queue',
    running || waiting.length + failed.length > 0 ?
        table(
            ['Study', 'State'],
            [
              ...(running ? [[running, 'running']] : []),
              ...waiting.map((name, place) => [name, `waiting, number ${place + 1}`]),
              ...failed.map(({name, message}) => [name, [badge('failed', true), ` ${message}`]]),
            ],
            'prose') :
        note('It is empty. Put an experiment file in the folder queue/, or use prefetchlab queue add.'));

/** @type {(runs: any[]) => Content} */
function compareControls(runs) {
  const paths = runs.filter(({mode}) => mode !== 'advice').map(({path}) => path);
  if (paths.length < 2) return null;
  const selects = [0, 1].map(
      (selectedIndex) =>
          Object.assign(element('select', paths.map((path) => element('option', path))), {selectedIndex}));
  const place = element('span');
  const update = () => place.replaceChildren(
      link('Compare', 'report', {run: paths[selects[0].selectedIndex], with: paths[selects[1].selectedIndex]}));
  const controls = element('div.controls', element('label', 'Run', selects[0]), element('label', 'with', selects[1]), place);
  controls.addEventListener('change', update);
  update();
  return controls;
}

/** @type {(run: any) => Content[]} */
const pastRow = ({path: run, mode, valid, answer, figures}) => [
  [link(run, 'report', {run}), element('div', badge(mode), !valid && badge('not valid', true))],
  [
    answer,
    ...figures.map(
        (name) => element(
            'div.note', link(name, 'figure', {run, name: `${name}.svg`}), ' (',
            link('CSV', 'figure', {run, name: `${name}.csv`}), ')')),
  ],
];

/** @type {(runs: any[]) => Content} */
const pastSection = (runs) => section(
    'Past runs', compareControls(runs),
    runs.length > 0 ? table(['Report', 'Answer and figures'], runs.map(pastRow), 'prose') : note('There are none yet.'));

/**
 * Draws a part anew only if it has changed, so that a list that the reader has opened stays open.
 * @param {any} lab
 */
function showLab({runs, ...queue}) {
  const past = runs.filter(({path}) => path !== `runs/${queue.running}`);
  for (const [view, data, draw] of [[queueView, queue, queueSection], [pastView, past, pastSection]]) {
    const text = JSON.stringify(data);
    if (view.dataset.shown !== text) view.replaceChildren(draw(data));
    view.dataset.shown = text;
  }
}
