import react from '@vitejs/plugin-react';
import { defineConfig } from 'electron-vite';
import type { Plugin } from 'vite';
import manifest from './package.json' with { type: 'json' };

const CHANNELS = ['production', 'qa', 'development'];

/** One constant imported from a file of schemas makes the window's first script a third larger. */
const startsWithoutSchemas: Plugin = {
  name: 'starts-without-schemas',
  generateBundle(_options, bundle) {
    for (const file of Object.values(bundle))
      if (file.type === 'chunk' && file.isEntry && file.moduleIds.some((id) => id.includes('/zod/')))
        this.error(`${file.name} would load zod before the window shows; import only types from schemas`);
  },
};

/** V8 keeps a script's text, at two bytes a letter if even one of them is outside Latin-1. */
const asciiOnly: Plugin = {
  name: 'ascii-only',
  generateBundle(_options, bundle) {
    const escaped = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
    for (const file of Object.values(bundle))
      if (file.type === 'chunk') file.code = file.code.replace(/[\u0080-\uffff]/g, escaped);
  },
};

export default defineConfig(({ mode: channel }) => {
  if (!CHANNELS.includes(channel)) throw new Error(`--mode must be one of ${CHANNELS.join(', ')}`);
  const out = `out/${channel}`;
  const output = {
    format: 'cjs',
    entryFileNames: '[name].cjs',
    chunkFileNames: '[name].cjs',
    dynamicImportInCjs: false,
  } as const;
  // keytar is native, and the last two are optional add-ons of ws.
  const external = ['electron', 'keytar', 'bufferutil', 'utf-8-validate'];
  // The targets are those of Electron 25, the oldest runtime that the tests use.
  return {
    main: {
      define: { __CHANNEL__: JSON.stringify(channel), __VERSION__: JSON.stringify(manifest.version) },
      plugins: [asciiOnly],
      // Otherwise each of the 6,000 look-alike letters becomes a variable.
      json: { namedExports: false, stringify: true },
      build: {
        target: 'node18',
        outDir: `${out}/main`,
        externalizeDeps: false,
        // Names and lines stay, for stack traces.
        rolldownOptions: { external, output: { ...output, comments: false } },
      },
    },
    preload: {
      build: {
        target: 'node18',
        outDir: `${out}/preload`,
        rolldownOptions: { input: ['src/preload/index.ts', 'src/preload/mini.ts'], output },
      },
    },
    renderer: {
      plugins: [react(), startsWithoutSchemas],
      build: {
        target: 'chrome114',
        outDir: `${out}/renderer`,
        minify: true,
        assetsInlineLimit: 0,
        modulePreload: false,
        rolldownOptions: { input: ['src/renderer/index.html', 'src/renderer/mini.html'] },
      },
    },
  };
});
