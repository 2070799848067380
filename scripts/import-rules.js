// Two ESLint rules on the order of files. Both count imports of types and lazy imports too.
import { readFileSync, statSync } from 'node:fs';
import { dirname, relative, resolve, sep } from 'node:path';
import ts from 'typescript';

/** @typedef {import('eslint').Rule.RuleModule} Rule */
/** @typedef {{ target: string, position: number }} Import */

/**
 * Every import in this project names its file in full, so there is nothing to look up.
 * @type {(file: string, source: string) => Import[]}
 */
const importsIn = (file, source) =>
  ts
    .preProcessFile(source)
    .importedFiles.filter(({ fileName }) => /^\..*\.tsx?$/.test(fileName))
    .map(({ fileName, pos }) => ({ target: resolve(dirname(file), fileName), position: pos }));

/** @type {Map<string, { changedAt: number, imports: Import[] }>} */
const scanned = new Map();

/** @type {(file: string) => Import[]} */
function importsOnDisk(file) {
  const changedAt = statSync(file, { throwIfNoEntry: false })?.mtimeMs;
  // The compiler reports a missing file.
  if (changedAt === undefined) return [];
  // An editor keeps this module loaded while files change.
  if (scanned.get(file)?.changedAt !== changedAt)
    scanned.set(file, { changedAt, imports: importsIn(file, readFileSync(file, 'utf8')) });
  return scanned.get(file)?.imports ?? [];
}

/** @type {(from: string, to: string, visited: Set<string>) => string[] | undefined} */
function chainOfImports(from, to, visited) {
  if (from === to) return [to];
  if (visited.has(from)) return undefined;
  visited.add(from);
  for (const { target } of importsOnDisk(from)) {
    const rest = chainOfImports(target, to, visited);
    if (rest) return [from, ...rest];
  }
  return undefined;
}

/** @type {(context: import('eslint').Rule.RuleContext, faultOf: (target: string) => string | undefined) => void} */
function checkImports(context, faultOf) {
  const { filename, sourceCode } = context;
  for (const { target, position } of importsIn(filename, sourceCode.text)) {
    const message = faultOf(target);
    if (message) context.report({ message, loc: sourceCode.getLocFromIndex(position) });
  }
}

/** @type {Rule} */
const noCircles = {
  create: (context) => ({
    Program() {
      /** @type {Set<string>} */
      const visited = new Set();
      checkImports(context, (target) => {
        const chain = chainOfImports(target, context.filename, visited);
        const names = chain?.map((file) => relative(dirname(context.filename), file));
        return names && `This import leads back here: ${names.join(' → ')}.`;
      });
    },
  }),
};

/**
 * `layers` names every file and folder directly in `root`, the lowest first. Each may use only lower layers.
 * @type {(root: string, layers: string[][]) => Rule}
 */
function layered(root, layers) {
  /** @type {(file: string) => string} */
  const partOf = (file) => relative(root, file).split(sep)[0] ?? '';
  /** @type {(part: string) => number} */
  const heightOf = (part) => layers.findIndex((layer) => layer.includes(part));
  return {
    create: (context) => ({
      Program() {
        const own = partOf(context.filename);
        if (heightOf(own) < 0) {
          const message = `Give ${own} a place among the layers in eslint.config.js.`;
          return context.report({ message, loc: { line: 1, column: 0 } });
        }
        checkImports(context, (target) => {
          const other = partOf(target);
          return other === own || other === '..' || heightOf(other) < heightOf(own)
            ? undefined
            : `${own} may use only what lies below it, and ${other} does not; see eslint.config.js.`;
        });
      },
    }),
  };
}

/** @type {(root: string, layers: string[][]) => import('eslint').ESLint.Plugin} */
export const importRules = (root, layers) => ({
  rules: { 'no-circles': noCircles, layers: layered(root, layers) },
});
