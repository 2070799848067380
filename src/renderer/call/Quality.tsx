import { SignalHigh, SignalLow, SignalMedium } from 'lucide-react';
import type { ReactNode } from 'react';
import { gradeOf, type LinkQuality } from '../../core/call/quality.ts';
import type { CallView } from '../../core/protocol/app-state.ts';
import { text } from '../../core/text/en.ts';

const ICONS = { good: SignalHigh, fair: SignalMedium, poor: SignalLow };

/** In a group, the best of the connections says most about this computer's own network. */
export function Quality({ qualities, via }: { qualities: LinkQuality[]; via: CallView['via'] }): ReactNode {
  const [quality] = qualities.toSorted((a, b) => a.loss - b.loss);
  if (!quality || !via) return null;
  const grade = gradeOf(quality);
  const Icon = ICONS[grade];
  const rows = [
    [text.quality.loss, text.quality.percent(quality.loss)],
    [text.quality.jitter, text.quality.milliseconds(quality.jitterMs)],
    [text.quality.roundTrip, text.quality.milliseconds(quality.roundTripMs)],
    [text.quality.codec, quality.codecs.join(', ')],
    [
      text.quality.route,
      quality.path && quality.path !== 'udp' ? text.quality.path[quality.path] : text.quality.via[via],
    ],
  ];
  return (
    <details className={`quality ${grade}`}>
      <summary className="chip">
        <Icon aria-hidden /> {text.quality.grade[grade]}
      </summary>
      <dl>
        {rows.map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
    </details>
  );
}
