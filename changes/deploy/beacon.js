// Writes each page's timing into this site's own access log, for 'prefetchlab measure'. It sets no cookie,
// and sends nothing to anyone else.
(() => {
  // A page may have the tag twice, from its template and from the server. A frame is no page view.
  if (window.prefetchlabBeacon || window !== window.top) return;
  window.prefetchlabBeacon = true;
  const send = () => {
    const [page] = performance.getEntriesByType('navigation');
    const note = (name) => page.serverTiming?.find((entry) => entry.name === name)?.description;
    if (page.type !== 'navigate' || document.hidden || !note('prefetchlab')) return;
    const objects = performance.getEntriesByType('resource').filter(
        (entry) => entry.responseEnd <= page.loadEventStart && !entry.name.includes('/prefetchlab/'));
    const waited = (time) => Math.round(Math.max(time - (page.activationStart ?? 0), 0));
    const follows = HTMLScriptElement.supports?.('speculationrules') && note('prefetchlab-rule');
    const fields = new URLSearchParams({
      v: 1,
      group: note('prefetchlab'),
      ms: waited(Math.max(page.responseEnd, ...objects.map((entry) => entry.responseEnd))),
      load: waited(page.loadEventStart),
      used: +(page.deliveryType === 'navigational-prefetch' || page.activationStart > 0),
      offered: follows ? follows.split('-')[1] : 0,
    });
    fetch(`/prefetchlab/seen.json?${fields}`, {cache: 'no-store', keepalive: true}).catch(() => {});
  };
  // How long before a click its link was pointed at and pressed, from which advise works out document rules.
  let link, over = 0, down = 0, passed = 0;
  const linkOf = (event) => {
    const found = event.target.closest?.('a[href]');
    return found?.origin === location.origin ? found : null;
  };
  addEventListener('pointerover', (event) => {
    if (linkOf(event) === link) return;
    if (link && event.pointerType === 'mouse' && event.timeStamp - over >= 200) ++passed;
    [link, over] = [linkOf(event), event.timeStamp];
  }, true);
  addEventListener('pointerdown', (event) => down = event.timeStamp, true);
  addEventListener('click', (event) => {
    if (!link || linkOf(event) !== link || !event.pointerType || down < over) return;
    const since = (time) => Math.min(Math.round(event.timeStamp - time), 60000);
    const fields = new URLSearchParams(
        {pointer: event.pointerType, press: since(down), hover: since(over), passed: Math.min(passed, 99)});
    [link, passed] = [null, 0];
    fetch(`/prefetchlab/seen.json?${fields}`, {cache: 'no-store', keepalive: true}).catch(() => {});
  }, true);
  const whenShown = () => document.prerendering ?
      document.addEventListener('prerenderingchange', () => setTimeout(send)) :
      setTimeout(send);
  document.readyState === 'complete' ? whenShown() : addEventListener('load', whenShown);
})();
