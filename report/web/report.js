'use strict';
// Puts the report together from the data that report_data() stored in the page. It computes no figure.

/** @type {(summary: any) => Content} */
function badges({mode, valid, complete, synthetic, points}) {
  return [
    badge(points ? `${mode} sweep` : mode),
    synthetic && badge('synthetic log'),
    complete === false && badge('incomplete', true),
    valid ? mode === 'live' && badge('valid') : badge('not valid', true),
  ];
}

/** @type {(run: any) => Content} */
function runSections(run) {
  const {summary} = run;
  const killed = summary.arms.length === 0;
  const arms = killed ? run.requests?.arms.map(({totals}) => totals) ?? [] : summary.arms;
  if (arms.length === 0) {
    return element(
        'p',
        'There were no requests yet when this page was made. To see what the run has recorded ' +
            'since: ',
        element('code', 'prefetchlab report RUN_DIR'));
  }
  const fromRows =
      [distributionSection, timelineSection, clientSection, learnabilitySection, prefetchSection];
  return [
    summary.complete === false &&
        element(
            'p',
            'What follows is only what was recorded before the run ended. ' +
                'The arms may have stopped at different requests, so they are not compared.'),
    armsSection(summary, arms),
    repeatsSection(summary),
    whatIfSection(summary),
    run.requests ? fromRows.map((make) => make(run)) :
                   note(
                       'The run\'s directory has no rows in requests.csv, so the charts of requests and ' +
                       'clients are missing.'),
  ];
}

/**
 * All that follows a run's answer.
 * @type {(run: any) => Content}
 */
function runBody(run) {
  const {summary} = run;
  return [
    !summary.points && answerTiles(summary),
    summary.scope && note(summary.scope),
    list('conditions', summary.conditions),
    list('warnings', otherWarnings(summary)),
    summary.points ? sweepSections(run) : runSections(run),
    readingSection(summary.reading),
    checksSection(summary),
    repeatSection(run),
  ];
}

/** @type {(data: any) => Content} */
function comparisonBody({runs, differences}) {
  const names = runs.map(({name}, index) => `${index + 1}. ${name}`);
  const rows = runs.flatMap(
      ({summary}, index) =>
          (summary.complete === false ? [] : summary.arms ?? [])
              .slice(1)
              .map((arm) => ({label: [`${names[index]}: ${armLabel(arm)} `, badges(summary)], arm})));
  const setting = (value) => [value ?? []].flat().join('; ') || '–';
  return [
    table(
        ['Run', 'Its answer'],
        runs.map((run, index) => [[names[index], element('div', badges(run.summary))], run.answer.text]),
        'prose'),
    rows.length > 0 &&
        section(
            'Each arm against its own baseline', changeTable('Run and arm', rows),
            note('Under each figure is its 95% interval, if the run has enough clients for one.')),
    section(
        'The settings that differ',
        Object.keys(differences).length === 0 ?
            note('There are none.') :
            table(
                ['Setting', ...names],
                Object.entries(differences).map(([key, values]) => [key, ...values.map(setting)]), 'prose')),
    section(
        'One run in full',
        chooser(
            [{label: 'Run', choices: names}],
            (index) => {
              const {answer} = runs[index];
              return [element(`p.answer.${answer.verdict}`, answer.text), runBody(runs[index])];
            })),
  ];
}

function showReport() {
  const data = JSON.parse(document.getElementById('data').textContent);
  const heading = document.querySelector('h1');
  const [run, other] = data.runs ?? [];
  const name = data.name ?? (other ? `${data.runs.length} runs compared` : run.name);
  document.title = `prefetchlab: ${name}`;
  heading.classList.add(data.answer.verdict);
  heading.before(masthead(name, data.advice ? adviceBadges(data.advice) : !other && badges(run.summary)));
  try {
    const body = data.advice ? adviceBody(data.advice) : other ? comparisonBody(data) : runBody(run);
    heading.before(doubtsList((data.advice ?? (other ? {} : run.summary)).reading) || '');
    heading.after(element('div', body));
  } catch (error) {
    heading.after(list('warnings', [`The rest cannot be drawn; was its JSON edited? ${error}`]));
    throw error;
  }
}

showReport();
