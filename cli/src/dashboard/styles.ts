export const STYLES = `
:root {
  color-scheme: light dark;
  --page: light-dark(#f4f6f9, #0d1117);
  --card: light-dark(#ffffff, #161b23);
  --line: light-dark(#dfe4ec, #2a323e);
  --text: light-dark(#17202e, #e6ebf2);
  --muted: light-dark(#586477, #98a4b5);
  --blue: light-dark(#1f66d6, #6ea8ff);
  --green: light-dark(#0f7a4f, #4fd19a);
  --amber: light-dark(#a85d00, #f5b544);
  --red: light-dark(#c92a3a, #ff7b86);
  --violet: light-dark(#6d3fd1, #b79bff);
  --teal: light-dark(#0a7c8c, #52cfe0);
  --mono: 12.5px/1.6 ui-monospace, 'SF Mono', Menlo, Consolas, 'DejaVu Sans Mono', monospace;
}
* { box-sizing: border-box; margin: 0; padding: 0; }
body {
  max-width: 1320px; margin: 0 auto; padding: 20px 24px 32px; background: var(--page); color: var(--text);
  font: 14px/1.45 Inter, system-ui, sans-serif; font-variant-numeric: tabular-nums;
}
:focus-visible { outline: 2px solid var(--blue); outline-offset: 2px; }
[hidden] { display: none !important; }
ol, ul { list-style: none; }
.muted, .empty { color: var(--muted); }
.empty { padding: 24px 0; text-align: center; }

.running { --tone: var(--green); }
.aligning, .finishing, .finished { --tone: var(--blue); }
.starting, .restoring, .restarting, .stopping, .warning { --tone: var(--amber); }
.created, .stopped, .cancelled, .idle { --tone: var(--muted); }
.failed { --tone: var(--red); }
.series-0 { --tone: var(--blue); }
.series-1 { --tone: var(--violet); }
.series-2 { --tone: var(--teal); }
.series-3 { --tone: var(--amber); }
.series-4 { --tone: var(--green); }
.series-5 { --tone: var(--muted); }
.state {
  display: inline-block; padding: 1px 9px; border-radius: 99px; color: var(--tone); white-space: nowrap;
  background: color-mix(in srgb, var(--tone) 12%, transparent); font-size: 12px; font-weight: 600;
}
.state + .state { margin-left: 4px; }

header { display: flex; flex-wrap: wrap; gap: 6px 12px; align-items: center; margin-bottom: 16px; }
h1 { min-width: 0; font-size: 22px; letter-spacing: -0.02em; overflow-wrap: anywhere; }
header .state { padding: 3px 12px; font-size: 13px; }
header p { margin-left: auto; color: var(--muted); }
main { display: grid; grid-template-columns: repeat(6, minmax(0, 1fr)); gap: 16px; }
main > * { grid-column: 1 / -1; }
.card { padding: 16px; border: 1px solid var(--line); border-radius: 12px; background: var(--card); }
.third { grid-column: span 2; }
.half { grid-column: span 3; }
.heading { display: flex; flex-wrap: wrap; gap: 0 12px; align-items: baseline; justify-content: space-between; margin-bottom: 10px; }
.heading p { color: var(--muted); font-size: 12.5px; }
h2, h3 { font-size: 14px; font-weight: 600; }

.notice { border-color: color-mix(in srgb, var(--tone) 45%, var(--card)); background: color-mix(in srgb, var(--tone) 6%, var(--card)); }
.notice .heading { margin-bottom: 4px; }
.notice h2 { color: var(--tone); }
.notice pre { max-height: 10lh; overflow-y: auto; font: var(--mono); white-space: pre-wrap; overflow-wrap: anywhere; }

.figures { display: grid; grid-template-columns: repeat(6, minmax(0, 1fr)); gap: 16px; }
.figures .card { padding: 12px 16px; }
.figures dt, .figures small { color: var(--muted); font-size: 12.5px; }
.figures b { display: block; color: var(--tone, inherit); font-size: 22px; font-weight: 600; letter-spacing: -0.02em; }

.scroll { overflow-x: auto; }
.graph { position: relative; display: flex; gap: 64px; align-items: center; justify-content: safe center; }
.layer { display: grid; flex: 0 1 320px; grid-template-columns: minmax(0, 1fr); gap: 16px; min-width: 220px; }
.edges { position: absolute; inset: 0; width: 100%; height: 100%; overflow: visible; }
.edges path { fill: none; stroke: var(--muted); stroke-width: 1.5; stroke-linejoin: round; }
.stage { position: relative; padding: 10px 12px; border: 1px solid var(--line); border-radius: 10px; background: var(--page); }
.stage .heading { margin-bottom: 4px; }
.stage h3::before, .legend li::before {
  content: ''; display: inline-block; width: 10px; height: 3px; margin-right: 6px;
  border-radius: 2px; background: var(--tone); vertical-align: middle;
}
.stage ol { font: var(--mono); }
.stage ol li { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.pips { display: flex; flex-wrap: wrap; gap: 3px; align-items: center; margin-top: 8px; color: var(--muted); font-size: 12.5px; }
.pips i { width: 11px; height: 11px; border-radius: 3px; background: var(--tone); }
.pips span { margin-left: auto; }
.pressure { display: flex; flex-wrap: wrap; justify-content: space-between; margin-top: 2px; color: var(--muted); font-size: 12.5px; }
.pressure .share { justify-content: space-between; min-width: 92px; }

.chart { display: grid; grid-template-columns: auto minmax(0, 1fr); gap: 4px 8px; color: var(--muted); font-size: 11.5px; }
.chart svg { width: 100%; height: 110px; overflow: visible; }
.chart path { fill: none; stroke: var(--tone); stroke-width: 1.75; stroke-linecap: round; stroke-linejoin: round; vector-effect: non-scaling-stroke; }
.chart .grid { stroke: var(--line); stroke-width: 1; }
.chart .failed { stroke-width: 1; stroke-dasharray: 3 3; }
.y-axis, .x-axis { display: flex; justify-content: space-between; }
.y-axis { flex-direction: column; min-width: 44px; margin: -0.5lh 0; text-align: right; }
.x-axis { grid-column: 2; }
.legend { display: flex; flex-wrap: wrap; grid-column: 1 / -1; gap: 0 10px; justify-content: center; }
.heading + .chart { margin-top: 16px; }

table { width: 100%; border-collapse: collapse; font-size: 13px; white-space: nowrap; }
th { color: var(--muted); font-size: 12px; font-weight: 500; text-align: left; }
th, td { padding: 6px 16px 6px 0; }
th:last-child, td:last-child { padding-right: 0; }
td { max-width: 260px; overflow: hidden; border-top: 1px solid var(--line); text-overflow: ellipsis; }
.number { text-align: right; }
.share { display: inline-flex; gap: 8px; align-items: center; min-width: 100px; }
.share svg { width: 56px; height: 6px; border-radius: 3px; background: var(--line); fill: var(--tone); }

.explanations li { padding: 7px 0; border-top: 1px solid var(--line); color: var(--muted); font-size: 13px; overflow-wrap: anywhere; }
.explanations code { color: var(--text); font: var(--mono); font-weight: 600; }

@media (max-width: 1000px) {
  .third, .half { grid-column: 1 / -1; }
  .figures { grid-template-columns: repeat(3, minmax(0, 1fr)); }
}
@media (max-width: 720px) {
  body { padding: 14px 12px; }
  main, .figures { gap: 10px; }
  header p { flex-basis: 100%; font-size: 12px; }
  .figures { grid-template-columns: repeat(2, minmax(0, 1fr)); }
  .graph { flex-direction: column; gap: 36px; align-items: stretch; }
  .layer { flex: none; grid-auto-flow: column; grid-template-columns: none; grid-auto-columns: minmax(150px, 1fr); gap: 10px; }
}
`;
