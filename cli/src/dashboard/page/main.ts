import { charts } from './charts.ts';
import { html, patch } from './dom.ts';
import { drawEdges, graph } from './graph.ts';
import { connectionNotice, failureNotice, figures, header } from './overview.ts';
import { checkpoints, explanations, subtasks } from './tables.ts';
import { decodeUpdate, withSamples, type Sample, type Update } from './update.ts';

const RECONNECT_MS = 2000;

let latest: Update | undefined;
let history: readonly Sample[] = [];
let connected = false;

function render(): void {
  if (!latest) return;
  const { metrics } = latest;
  document.title = `${metrics.job} · ${metrics.status} · millrace`;
  const main = html(
    'main',
    {},
    connectionNotice(metrics, connected),
    failureNotice(metrics),
    figures(metrics),
    graph(metrics.stages),
    ...charts(history),
    subtasks(metrics),
    checkpoints(metrics),
    explanations(latest.explanations),
  );
  patch(document.getElementById('root')!, [header(metrics, connected), main]);
  drawEdges(metrics.stages);
}

function connect(): void {
  const updates = new EventSource('updates');
  updates.onmessage = ({ data }: MessageEvent<string>) => {
    latest = decodeUpdate(data);
    history = withSamples(connected ? history : [], latest.samples);
    connected = true;
    render();
  };
  updates.onerror = () => {
    connected = false;
    render();
    // The browser retries a broken connection by itself, but not a refusal, such as a proxy's 502.
    if (updates.readyState === EventSource.CLOSED) setTimeout(connect, RECONNECT_MS);
  };
}

addEventListener('resize', render);
connect();
