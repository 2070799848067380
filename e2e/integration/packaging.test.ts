import { readFileSync } from 'node:fs';
import { validateWorkflow } from '@action-validator/core';
import { validateConfiguration } from 'app-builder-lib/out/util/config/config.js';
import { expect, test } from 'vitest';
import { builderConfig } from '../../scripts/dist/config.ts';

test('the workflow fits GitHub’s schema', () => {
  const workflow = readFileSync('.github/workflows/installers.yml', 'utf8');
  expect(validateWorkflow(workflow).errors).toEqual([]);
  expect(validateWorkflow(workflow.replace('runs-on', 'runs-at')).errors).not.toEqual([]);
});

test.each(['production', 'qa'] as const)(
  'the %s configuration fits electron-builder’s schema',
  async (channel) => {
    const validate = (config: object) => validateConfiguration(config, { isEnabled: false } as never);
    const config = builderConfig(channel, '45.0.0');
    await validate(config);
    await expect(validate({ ...config, mac: { hardened: true } })).rejects.toThrow('configuration.mac');
  },
);

test('no installer starts without the sandbox, and macOS is told why the local network is needed', () => {
  const { linux, mac } = builderConfig('production', '45.0.0');
  expect(linux?.target).toEqual(['deb']);
  expect(mac?.extendInfo).toHaveProperty('NSLocalNetworkUsageDescription');
});
