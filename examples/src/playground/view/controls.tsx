import { useId } from 'react';
import type { AssignerName, Settings, TriggerName } from '../model/settings.ts';

const ASSIGNERS: Record<AssignerName, string> = {
  tumbling: 'Tumbling',
  sliding: 'Sliding',
  session: 'Session',
};

const TRIGGERS: Record<TriggerName, string> = {
  eventTime: 'When the watermark passes',
  earlyAndLate: 'Early, on time and late',
  continuous: 'Every second of event time',
  count: 'Every third record',
  final: 'Once, after the lateness',
};

type Duration = Exclude<keyof Settings, 'assigner' | 'trigger'>;

const SLIDERS: Record<Duration, { label: string; hint: string; min: number; max: number }> = {
  size: { label: 'Window size', hint: 'How much event time a window covers', min: 2, max: 10 },
  gap: { label: 'Session gap', hint: 'The silence that ends a session', min: 1, max: 5 },
  disorder: { label: 'Disorder', hint: 'The longest that the feed delays a record', min: 0, max: 14 },
  watermarkDelay: { label: 'Watermark delay', hint: 'How long results wait for stragglers', min: 0, max: 10 },
  lateness: { label: 'Allowed lateness', hint: 'How long a fired window takes corrections', min: 0, max: 10 },
};

interface Props {
  readonly settings: Settings;
  readonly onChange: (change: Partial<Settings>) => void;
}

export function Controls({ settings, onChange }: Props) {
  const length = settings.assigner === 'session' ? 'gap' : 'size';
  return (
    <section className="card controls" aria-labelledby="settings">
      <h2 id="settings">Settings</h2>
      <div className="segments" role="radiogroup" aria-label="Assigner">
        {Object.entries(ASSIGNERS).map(([name, label]) => (
          <label key={name}>
            <input
              type="radio"
              name="assigner"
              checked={settings.assigner === name}
              onChange={() => onChange({ assigner: name as AssignerName })}
            />
            {label}
          </label>
        ))}
      </div>
      <div className="field">
        <label htmlFor="trigger">Trigger</label>
        <select
          id="trigger"
          value={settings.trigger}
          onChange={(event) => onChange({ trigger: event.target.value as TriggerName })}
        >
          {Object.entries(TRIGGERS).map(([name, label]) => (
            <option key={name} value={name}>
              {label}
            </option>
          ))}
        </select>
      </div>
      {([length, 'disorder', 'watermarkDelay', 'lateness'] as const).map((name) => (
        <Slider key={name} name={name} settings={settings} onChange={onChange} />
      ))}
    </section>
  );
}

function Slider({ name, settings, onChange }: Props & { name: Duration }) {
  const id = useId();
  const { label, hint, min, max } = SLIDERS[name];
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      <input
        id={id}
        type="range"
        min={min}
        max={max}
        value={settings[name]}
        aria-valuetext={`${settings[name]} seconds`}
        aria-describedby={`${id}-hint`}
        onChange={(event) => onChange({ [name]: event.target.valueAsNumber })}
      />
      <span className="value">{settings[name]} s</span>
      <small id={`${id}-hint`}>{hint}</small>
    </div>
  );
}
