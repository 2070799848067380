export function formatDuration(seconds: number): string {
  const pad = (value: number): string => String(value).padStart(2, '0');
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  return `${hours > 0 ? `${hours}:${pad(minutes)}` : minutes}:${pad(seconds % 60)}`;
}

const TIME = new Intl.DateTimeFormat(undefined, { timeStyle: 'short' });
const DAY = new Intl.DateTimeFormat(undefined, { month: 'short', day: 'numeric' });

export const formatDate = (time: number): string =>
  new Date(time).toLocaleDateString(undefined, { dateStyle: 'medium' });

export function formatWhen(time: number): string {
  const isToday = new Date(time).toDateString() === new Date().toDateString();
  return (isToday ? TIME : DAY).format(time);
}

export const formatKey = (hex: string): string => hex.replace(/.{8}(?!$)/g, '$& ');

export const shortKey = (hex: string): string => formatKey(hex.slice(0, 16));
