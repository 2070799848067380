import { defineConfig } from 'vite';

export default defineConfig({
  build: {
    ssr: true,
    outDir: 'out/cli',
    target: 'node24',
    // A thread needs a file that it can load without starting the command line.
    rolldownOptions: { input: ['src/cli/index.ts', 'src/server/store/sqlite-writer.ts'] },
  },
});
