const ROWS = [
  { measure: 'answerToAudio', label: 'Answer to sound', aim: 0.25 },
  { measure: 'answerToAudioFar', label: 'Answer to sound, 50 ms away', aim: 0.2 },
  { measure: 'callCpu', label: 'CPU in a video call', aim: 1.15 },
  { measure: 'startUp', label: 'Start-up', aim: 1.3 },
  { measure: 'idleMemory', label: 'Memory when idle', aim: 1.25 },
];
const [LEFT, TOP, ROW, PIXELS_PER_RATIO, WIDTH] = [220, 60, 38, 270, 720];

/** An SVG with a bar for each ratio to the baseline, and a mark for its aim. */
export function chartOf(results: Record<string, { ratio?: number }>) {
  const rows = ROWS.filter(({ measure }) => results[measure]);
  const xOf = (ratio: number) => Math.round(LEFT + ratio * PIXELS_PER_RATIO);
  const bottom = TOP + rows.length * ROW;
  const bars = rows.map(({ measure, label, aim }, row) => {
    const [ratio, y] = [results[measure]!.ratio!, TOP + row * ROW];
    return `<text x="${LEFT - 12}" y="${y + 18}" text-anchor="end">${label}</text>
<rect x="${LEFT}" y="${y}" width="${xOf(ratio) - LEFT}" height="26" rx="3" fill="${ratio <= aim ? '#0b7a6a' : '#a15c00'}"/>
<text x="${LEFT + 6}" y="${y + 18}" fill="#fff" font-weight="bold">${ratio.toFixed(2)}×</text>
<path d="M${xOf(aim)} ${y - 3}v32" stroke="#16201f" stroke-width="3"/>`;
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${bottom + 30}" font-family="sans-serif" font-size="13" fill="#16201f">
<rect width="100%" height="100%" fill="#fff"/>
<text x="16" y="28" font-size="15" font-weight="bold">Pinline as a multiple of a plain Janus client (less is better)</text>
${bars.join('\n')}
<path d="M${xOf(1)} ${TOP - 12}V${bottom}" stroke="#778" stroke-dasharray="4 3"/>
<text x="${xOf(1)}" y="${bottom + 16}" text-anchor="middle">the plain client</text>
<path d="M20 ${bottom + 3}v16" stroke="#16201f" stroke-width="3"/>
<text x="30" y="${bottom + 16}">the aim; a brown bar misses it</text>
</svg>
`;
}
