import { codeFor } from '../model/pipeline.ts';
import type { Settings } from '../model/settings.ts';

const TOKENS = /('[^']*'|\b\d+\b|\w+\()/;

function Token({ text }: { text: string }) {
  if (/^['\d]/.test(text)) return <span className="literal">{text}</span>;
  if (!/^\w+\($/.test(text)) return text;
  return (
    <>
      <span className="call">{text.slice(0, -1)}</span>(
    </>
  );
}

export function Code({ settings, explanation }: { settings: Settings; explanation: string }) {
  return (
    <section className="card code" aria-labelledby="code">
      <h2 id="code">The code that is running</h2>
      <pre tabIndex={0}>
        {codeFor(settings)
          .split(TOKENS)
          .map((text, index) => (
            <Token key={index} text={text} />
          ))}
      </pre>
      <p className="explanation">
        <code>runtime.explain()</code> {explanation}
      </p>
    </section>
  );
}
