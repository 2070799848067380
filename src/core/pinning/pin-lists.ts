// Pins as operators keep them: HPKP headers, web server configuration, and Android's list.
import { InvalidInput, messageOf } from '../parse.ts';
import { formatAndroidEntry, looksLikeAndroidEntry, parseAndroidEntry } from './android-list.ts';
import { formatHpkpHeader, hpkpHeaderName, parseHpkpHeader } from './hpkp-header.ts';
import type { PinSet } from './pin-set.ts';

export const PIN_LIST_FORMATS = ['hpkp', 'apache', 'nginx', 'android'] as const;

const HEADER_START =
  /^(?:< )?(?:(Header\s+(?:(?:always|onsuccess)\s+)?(?:set|add|append|merge|setifempty)|add_header)\s+)?["']?Public-Key-Pins(-Report-Only)?["']?\s*:?\s*/i;
const DIRECTIVE_START = /^(?:;|pin-\w+\s*=|max-age\s*=|includeSubDomains\b|report-uri\s*=)/i;
const HEADER_OR_COMMAND = /^(?:[\w-]+:|Header\s|add_header\s)/i;

interface Statement {
  line: number;
  text: string;
}

function continues(previous: string, line: string, isIndentedMore: boolean): boolean {
  if (previous.endsWith('\\')) return true;
  const start = HEADER_START.exec(previous);
  if (!start && !DIRECTIVE_START.test(previous)) return false;
  if (!start?.[1]) return DIRECTIVE_START.test(line) || (isIndentedMore && !HEADER_OR_COMMAND.test(line));
  return unquote(previous.slice(start[0].length)) === undefined && !HEADER_START.test(line);
}

/** Drops comments and blank lines, and joins each folded header into one line. */
function statementsOf(text: string): Statement[] {
  const statements: Statement[] = [];
  let firstIndent = 0;
  for (const [index, raw] of text.split('\n').entries()) {
    const line = raw.trim();
    if (line === '' || line.startsWith('#')) continue;
    const indent = raw.length - raw.trimStart().length;
    const last = statements.at(-1);
    if (last && continues(last.text, line, indent > firstIndent)) {
      last.text = `${last.text.replace(/\\$/, '')} ${line}`;
      if (last.text.length > 32 * 1024) throw new InvalidInput(`line ${last.line}: the header is too long`);
    } else {
      statements.push({ line: index + 1, text: line });
      firstIndent = indent;
    }
  }
  return statements;
}

/** The quoted argument that a configuration line starts with, or undefined while its quote is open. */
function unquote(argument: string): string | undefined {
  const [, double, single] = /^(?:"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)')/.exec(argument) ?? [];
  return (double ?? single)?.replace(/\\(["'\\])/g, '$1');
}

function parseHeaderStatement(text: string, host: string | undefined): PinSet[] {
  const start = HEADER_START.exec(text);
  if (!start && !DIRECTIVE_START.test(text)) {
    // The other lines of a configuration or a response are passed over, but never one that holds a pin.
    if (/pin-sha256|\|\s*[0-9a-f]{128}/i.test(text))
      throw new InvalidInput('there are pins here, but not in a Public-Key-Pins header');
    return [];
  }
  const rest = text.slice(start?.[0].length);
  const value = start?.[1] ? unquote(rest) : rest;
  if (value === undefined) throw new InvalidInput("the header's value is not in quotes");
  if (value.replace(/"[^"]*"/g, '').includes(','))
    throw new InvalidInput('directives are separated by ";", not ","');
  const { pins, enforce, includeSubdomains, maxAge, reportUri } = parseHpkpHeader(value, !start?.[2]);
  if (pins.length === 0) throw new InvalidInput('the header has no pin-sha256');
  if (host === undefined) throw new InvalidInput('an HPKP header names no host; give one with --host');
  return [{ host, pins, enforce, includeSubdomains, maxAge, reportUri }];
}

const SITE_START = /^(?:server\s*\{|server$|<VirtualHost\b)/i;
const SITE_NAMES = /(?:^|[{;]\s*)(?:server_name|ServerName|ServerAlias)\s+([^;#]*)/i;

/** A web server's file may configure several sites. Those that have names are left out unless `host` is among them. */
function ofSite(statements: Statement[], host: string | undefined): Statement[] {
  const sites: { names: string[]; statements: Statement[] }[] = [];
  const shared: Statement[] = [];
  let depth = 0;
  for (const statement of statements) {
    const bare = statement.text.replace(/"(?:[^"\\]|\\.)*"|'[^']*'|#.*/g, '');
    const starts = depth === 0 && SITE_START.test(bare.trim());
    if (starts) sites.push({ names: [], statements: [] });
    const site = starts || depth > 0 ? sites.at(-1) : undefined;
    (site?.statements ?? shared).push(statement);
    site?.names.push(
      ...(SITE_NAMES.exec(statement.text)?.[1]
        ?.toLowerCase()
        .replace(/["']|:\d+/g, '')
        .trim()
        .split(/\s+/) ?? []),
    );
    if (!site) continue;
    const count = (marks: RegExp): number => bare.match(marks)?.length ?? 0;
    // "server" with its brace on the next line opens the site before that brace does.
    const isBraceOwed = site.statements.length === 2 && site.statements[0]?.text === 'server';
    depth += count(/\{|<VirtualHost|^server$/gi) - count(/\}|<\/VirtualHost/gi) - Number(isBraceOwed);
  }
  const named = sites.filter(({ names }) => names.some((name) => name !== '_'));
  if (host === undefined || named.length === 0) return statements;
  const exact = named.filter(({ names }) => names.includes(host));
  const byWildcard = named.filter(({ names }) =>
    names.some(
      (name) =>
        /^\*?\./.test(name) && (name.startsWith('.') ? `.${host}` : host).endsWith(name.replace('*', '')),
    ),
  );
  const chosen = [exact, byWildcard, sites.filter((site) => !named.includes(site))].find(
    ({ length }) => length > 0,
  );
  if (!chosen)
    throw new InvalidInput(
      `no site in the file is for ${host}. It names ${named.flatMap(({ names }) => names).join(', ')}`,
    );
  const own = chosen.flatMap((site) => site.statements);
  return own.some(({ text }) => HEADER_START.test(text)) ? own : [...shared, ...own];
}

/** Throws InvalidInput, naming the line. `host` is for the formats that have none. */
export function parsePinList(text: string, host?: string): PinSet[] {
  const statements = statementsOf(text);
  // A web server's file can hold a line that looks like one of Android's, such as a match on "debug=true|trace".
  const hasHeader = statements.some((statement) => HEADER_START.test(statement.text));
  const isAndroid = !hasHeader && statements.some((statement) => looksLikeAndroidEntry(statement.text));
  const sets = ofSite(statements, host).flatMap((statement) => {
    try {
      return isAndroid ? [parseAndroidEntry(statement.text)] : parseHeaderStatement(statement.text, host);
    } catch (error) {
      throw new InvalidInput(`line ${statement.line}: ${messageOf(error)}`);
    }
  });
  if (sets.length === 0)
    throw new InvalidInput('found no Public-Key-Pins header, and no host=true|hash line');
  return sets;
}

export function formatPinSet(set: PinSet, format: (typeof PIN_LIST_FORMATS)[number]): string {
  if (format === 'android') return formatAndroidEntry(set);
  const [name, value] = [hpkpHeaderName(set.enforce), formatHpkpHeader(set)];
  if (format === 'hpkp') return `${name}: ${value}`;
  if (/[$%]/.test(value))
    throw new InvalidInput(`${format} would expand the "$" or "%" in the report address`);
  return format === 'apache'
    ? `Header always set ${name} "${value.replace(/["\\]/g, '\\$&')}"`
    : `add_header ${name} '${value.replace(/['\\]/g, '\\$&')}' always;`;
}
