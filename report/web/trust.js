'use strict';
// Why a result can be trusted, and how to get it again.

/** @type {(summary: any) => Content} */
function checksSection({mode, baselines = [], points = [], arms = [...baselines, ...points]}) {
  if (mode !== 'live') {
    return section(
        'Calibration and checks',
        note(
            'Only a live run has checks of its links and its timing. These figures come from models of ' +
                'the caches and links. To measure the same experiment through a real proxy, use ',
            element('code', 'prefetchlab run'), '.'));
  }
  const checked = arms.filter((arm) => arm.checks);
  if (checked.length === 0)
    return section('Calibration and checks', note('The run ended before its checks.'));
  const rows = (arm) => [
      [armLabel(arm)],
      ...Object.entries(arm.checks)
          .map(
              ([name, {passed, detail}]) => [
                  [name.replaceAll('_', ' '), ' ', badge(passed ? 'passed' : 'failed', !passed)], detail])];
  return section(
      'Calibration and checks',
      armTable(
          'Measured', arms,
          [
            ['round trip before the window', (arm) => milliseconds(arm.link?.round_trip_before_ms)],
            ['round trip after the window', (arm) => milliseconds(arm.link?.round_trip_after_ms)],
            ['access link\'s round trip before', (arm) => milliseconds(arm.access_link?.round_trip_before_ms)],
            ['access link\'s round trip after', (arm) => milliseconds(arm.access_link?.round_trip_after_ms)],
            ['packets on the link', (arm) => count(arm.link?.packets)],
            ['packets dropped', (arm) => count(arm.link?.dropped)],
            ['delay in sending requests, 99th percentile', (arm) => milliseconds(arm.lateness_ms.p99)],
            ['delay in sending requests, maximum', (arm) => milliseconds(arm.lateness_ms.max)],
          ]),
      table(['Check', 'What was found'], checked.flatMap(rows), 'prose'));
}

/** @type {(run: any) => Content} */
function repeatSection({summary, experiment}) {
  const {versions = {}, inputs = [], seed} = summary.provenance ?? {};
  const command = summary.points || summary.settings?.budget ? (summary.mode === 'live' ? 'sweep --live' : 'sweep') :
      summary.settings?.proxy?.includes(':')                 ? 'replay' :
      summary.mode === 'live'                                ? 'run' :
                                                               'simulate';
  return section(
      'Repeat this run',
      experiment ?
          [
            element('p', 'Run this in the run\'s directory, or first save the file below as experiment.toml:'),
            element('pre', `prefetchlab ${command} experiment.toml`),
            element('details', element('summary', 'experiment.toml'), element('pre', experiment)),
          ] :
          note('The run\'s directory has no experiment.toml.'),
      table(
          ['Inputs and versions', ''],
          [
            ...inputs.map(
                ({path,
                  format,
                  sha256}) => [`log (${format})`, [path, sha256 && element('div.note', `SHA-256 ${sha256}`)]]),
            ['seed', String(seed ?? '–')],
            ...Object.entries(versions).map(([name, version]) => [name, String(version)]),
          ],
          'prose'));
}
