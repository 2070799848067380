import { join } from 'node:path';
import js from '@eslint/js';
import reactHooks from 'eslint-plugin-react-hooks';
import { defineConfig } from 'eslint/config';
import typescript from 'typescript-eslint';
import { importRules } from './scripts/import-rules.js';

const TESTS = ['**/*.test.ts', 'e2e/**', 'bench/**'];

/** What each folder of src/ may import: other folders, and whether Node, Electron and React. */
const BOUNDARIES = {
  core: { folders: [] },
  node: { folders: ['core'], node: true },
  net: { folders: ['core', 'node'], node: true },
  main: { folders: ['core', 'node', 'net'], node: true, electron: true },
  preload: { folders: ['core'], electron: true },
  renderer: { folders: ['core'], dom: true },
  server: { folders: ['core', 'node', 'net'], node: true },
  demo: { folders: ['core', 'node', 'net', 'server'], node: true, dom: true },
  witness: { folders: ['core', 'node'], node: true },
  cli: { folders: ['core', 'node', 'net', 'server', 'witness', 'demo'], node: true },
};

/** The parts of src/main, the lowest first. Each may use only those on earlier lines. */
const MAIN_LAYERS = [
  ['build-constants.d.ts', 'built-in.ts', 'log.ts', 'runtime.ts'],
  ['diagnostics.ts', 'failures.ts'],
  ['storage'],
  ['state-store.ts', 'transport'],
  ['api', 'shell'],
  ['trust', 'updates'],
  ['contacts', 'rooms'],
  ['calls'],
  ['account', 'guest'],
  ['application.ts'],
  ['ipc'],
  ['serve-window.ts'],
  ['index.ts'],
];

function boundary([folder, may]) {
  const others = Object.keys(BOUNDARIES).filter((name) => name !== folder && !may.folders.includes(name));
  const forbidden = [
    `^(\\.\\./)+(${[...others, 'e2e', 'scripts'].join('|')})/`,
    !may.node && '^(node:|ws$)',
    !may.electron && '^(electron|keytar)$',
    !may.dom && '^react',
  ];
  const globals = [
    // These would go around the pinning adapters.
    ...['fetch', 'WebSocket', 'XMLHttpRequest', 'EventSource'],
    ...(may.node ? [] : ['process', 'Buffer']),
    ...(may.dom ? [] : ['window', 'document', 'navigator']),
  ];
  const message = `src/${folder} may not import this; see docs/architecture.md.`;
  return {
    files: [`src/${folder}/**`],
    ignores: TESTS,
    rules: {
      'no-restricted-imports': [
        'error',
        { patterns: forbidden.filter(Boolean).map((regex) => ({ regex, message })) },
      ],
      'no-restricted-globals': ['error', ...globals],
    },
  };
}

export default defineConfig(
  { ignores: ['out', 'dist', '.cache', 'test-results'] },
  js.configs.recommended,
  {
    files: ['**/*.{ts,tsx}', 'bin/*.js', 'scripts/*.js'],
    ignores: TESTS,
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      'no-undef': 'off',
      '@typescript-eslint/switch-exhaustiveness-check': 'error',
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': 'off',
      '@typescript-eslint/no-invalid-void-type': 'off',
      // stompjs and ws declare plain option objects as classes.
      '@typescript-eslint/no-unsafe-class-instance-assignment': 'off',
      '@typescript-eslint/no-unused-vars': [
        'error',
        { ignoreRestSiblings: true, ignoreUsingDeclarations: true },
      ],
    },
  },
  {
    files: ['**/*.{ts,tsx}'],
    ignores: TESTS,
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  {
    files: TESTS,
    extends: [typescript.configs.recommended],
    rules: { '@typescript-eslint/no-explicit-any': 'off' },
  },
  { files: ['src/renderer/**'], extends: [reactHooks.configs.flat.recommended] },
  Object.entries(BOUNDARIES).map(boundary),
  { plugins: { imports: importRules(join(import.meta.dirname, 'src/main'), MAIN_LAYERS) } },
  { files: ['src/**'], ignores: TESTS, rules: { 'imports/no-circles': 'error' } },
  { files: ['src/main/**'], ignores: TESTS, rules: { 'imports/layers': 'error' } },
);
