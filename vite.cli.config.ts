import { defineConfig } from 'vite';

export default defineConfig({
  build: { ssr: 'src/cli/index.ts', outDir: 'out/cli', target: 'node24' },
});
