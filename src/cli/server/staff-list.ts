// A table of people, as spreadsheets save it and as people type it.
import { CsvError, parse } from 'csv-parse/sync';
import { InvalidInput, messageOf, parseValue } from '../../core/parse.ts';
import { nameSchema, typedHandleSchema } from '../../core/protocol/names.ts';
import { decodeTextFile } from '../../core/text-file.ts';
import type { Invitee } from '../../server/store/invitations.ts';
import { readOption } from '../shared/option.ts';

export const MAX_INVITATIONS = 10_000;
const DELIMITERS = [',', ';', '\t', '|'];
const MAX_FAULTS_SHOWN = 10;

type Column = keyof Invitee;
const HEADINGS: Record<Column, RegExp> = {
  name: /^(full|display)?name$/,
  handle: /^(handle|username)$/,
  email: /^e?mail(address)?$/,
};

interface Row {
  line: number;
  cells: string[];
}

const tidy = (cell: string): string =>
  cell
    .replace(/[\u200b\ufeff]/g, '')
    .replace(/\s+/g, ' ')
    .trim()
    .normalize('NFC');
const columnOf = (heading: string): Column | undefined =>
  (Object.keys(HEADINGS) as Column[]).find((column) =>
    HEADINGS[column].test(heading.toLowerCase().replace(/[^\p{L}]/gu, '')),
  );

function decode(bytes: Buffer, encoding: string | undefined): string {
  if (bytes.toString('latin1', 0, 4) === 'PK\x03\x04')
    throw new InvalidInput('this is a workbook; save the sheet as "CSV UTF-8"');
  if (encoding) return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/\r\n?/g, '\n');
  try {
    return decodeTextFile(bytes);
  } catch {
    const lines = decodeTextFile(bytes, { lossy: true }).split('\n');
    const at = lines.findIndex((line) => line.includes('\ufffd'));
    throw new InvalidInput(
      `line ${at + 1} (${JSON.stringify(lines[at]?.slice(0, 60))}) is not UTF-8. Save the file as "CSV UTF-8", or name its code page, as in --encoding windows-1252`,
    );
  }
}

function rowsOf(text: string, delimiter: string, firstLine: number): Row[] {
  const rows: Row[] = [];
  let line = firstLine;
  try {
    parse(text, {
      delimiter,
      record_delimiter: '\n',
      relax_column_count: true,
      relax_quotes: true,
      trim: delimiter !== '\t',
      on_record(cells: string[], { lines }) {
        rows.push({ line, cells: cells.map(tidy) });
        line = firstLine + lines;
        return null;
      },
    });
  } catch (error) {
    throw error instanceof CsvError
      ? new InvalidInput(`line ${line}: a quotation mark is not closed, or text follows one`)
      : error;
  }
  return rows.filter(({ cells }) => cells.some(Boolean));
}

/** A title or Excel's "sep=" line may stand above the headings, which also show what divides the cells. */
function tableIn(text: string): Row[] {
  // A table that was copied from a chat keeps its code fence.
  const lines = text.replace(/^```\w*$/gm, '').split('\n');
  for (const [at, line] of lines.slice(0, 50).entries()) {
    const delimiter = DELIMITERS.map((each) => ({ each, headings: line.split(each).map(columnOf) }))
      .filter(({ headings }) => headings.includes('name'))
      .sort((a, b) => b.headings.length - a.headings.length)[0]?.each;
    if (delimiter) return rowsOf(lines.slice(at).join('\n'), delimiter, at + 1);
  }
  throw new InvalidInput(
    'no line has a column headed "name". The others, which are optional, are "handle" and "email"',
  );
}

function personIn({ cells }: Row, headings: Row): Invitee {
  if (cells.slice(headings.cells.length).some(Boolean))
    throw new InvalidInput(
      'there are more cells than headings. Put quotation marks around a name that holds a comma',
    );
  const cell = (column: Column): string => cells[headings.cells.map(columnOf).indexOf(column)] ?? '';
  const [name, handle, email] = [cell('name'), cell('handle'), cell('email')];
  if (email && !/^[^\s@]+@[^\s@]+$/.test(email))
    throw new InvalidInput(`${JSON.stringify(email)} is not an email address`);
  return {
    name: parseValue(nameSchema, name),
    ...(handle && {
      handle: readOption(JSON.stringify(handle), () => parseValue(typedHandleSchema, handle)),
    }),
    ...(email && { email }),
  };
}

/** Throws InvalidInput, which names the lines that are wrong. */
export function readStaffList(bytes: Buffer, encoding?: string): (Invitee & { line: number })[] {
  const [headings, ...rest] = tableIn(decode(bytes, encoding).replaceAll('\u001a', ''));
  // Two lists that were pasted together repeat their headings.
  const rows = rest.filter(({ cells }) => cells.join() !== headings?.cells.join());
  if (!headings || rows.length === 0) throw new InvalidInput('there is nobody under the headings');
  if (rows.length > MAX_INVITATIONS) throw new InvalidInput(`a list has at most ${MAX_INVITATIONS} people`);
  const twice = headings.cells.map(columnOf).find((column, at, all) => column && all.indexOf(column) < at);
  if (twice) throw new InvalidInput(`line ${headings.line}: two columns hold the ${twice}`);

  const [faults, firstUse] = [[] as string[], new Map<string, number>()];
  const people = rows.flatMap((row) => {
    try {
      const person = personIn(row, headings);
      for (const value of [person.handle, person.email?.toLowerCase()].filter((each) => each !== undefined)) {
        if (firstUse.has(value))
          throw new InvalidInput(`${value} is on line ${String(firstUse.get(value))} already`);
        firstUse.set(value, row.line);
      }
      return [{ ...person, line: row.line }];
    } catch (error) {
      faults.push(`line ${row.line}: ${messageOf(error)}`);
      return [];
    }
  });
  if (faults.length > 0)
    throw new InvalidInput([...faults.slice(0, MAX_FAULTS_SHOWN), 'Nobody was invited.'].join('\n'));
  return people;
}
