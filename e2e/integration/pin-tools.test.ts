import { execSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { keysIn } from '../../src/cli/shared/key-reader.ts';
import { spkiPinOf } from '../../src/net/certificates.ts';
import { issueCertificate, type Credential } from '../../src/server/pki/issue.ts';
import { pinFor } from '../hostile/chains.ts';
import { pinline, pinlineOk } from '../support/cli.ts';
import { scratchFolder } from '../support/scratch.ts';
import { HOST, TestServer } from '../support/server.ts';

const opened = new AsyncDisposableStack();
afterAll(() => opened.disposeAsync());
const dir = scratchFolder(opened);
const sh = (command: string) => execSync(command, { cwd: dir, stdio: ['ignore', 'pipe', 'ignore'] });
const digestOf = (command: string, hash = 'sha256') =>
  String(sh(`${command} | openssl dgst -${hash} -binary | base64 -w0`));
const pinsIn = (bytes: Buffer) => keysIn(bytes).map(({ key }) => spkiPinOf(key));
const firstWord = (output: string) => output.split(/\s/)[0];
function save(name: string, content: string) {
  writeFileSync(join(dir, name), content);
  return join(dir, name);
}

test.each([
  ['rsa', 'rsa:2048', 'openssl rsa -in rsa.key -RSAPublicKey_out -outform der'],
  ['ec', 'ec -pkeyopt ec_paramgen_curve:P-384', 'openssl pkey -in ec.key -pubout -outform der | tail -c 97'],
])('pin agrees with OpenSSL on every form of an %s key', async (name, algorithm, bareKey) => {
  sh(`openssl req -x509 -newkey ${algorithm} -nodes -keyout ${name}.key -out ${name}.crt -subj /CN=${name}`);
  const spki = `openssl pkey -in ${name}.key -pubout -outform der`;
  const pin = `sha256/${digestOf(spki)}`;
  const forms = [
    `x509 -in ${name}.crt`,
    `req -new -key ${name}.key -subj /CN=x`,
    `pkey -in ${name}.key -pubout`,
    `pkcs8 -topk8 -nocrypt -in ${name}.key`,
    `crl2pkcs7 -nocrl -certfile ${name}.crt`,
    name === 'rsa' ? 'rsa -in rsa.key -traditional' : 'ec -in ec.key',
    name === 'rsa' ? 'rsa -in rsa.key -RSAPublicKey_out' : 'x509 -in ec.crt -trustout -addtrust serverAuth',
  ];
  for (const form of forms) {
    for (const encoding of ['pem', 'der'])
      expect(pinsIn(sh(`openssl ${form} -outform ${encoding}`)), `${form} ${encoding}`).toEqual([pin]);
  }
  const file = join(dir, `${name}.crt`);
  expect(await pinlineOk('pin', file)).toBe(`${pin}  certificate CN=${name}\n`);
  expect(firstWord(await pinlineOk('pin', '--format', 'sha512', file))).toBe(
    `sha512/${digestOf(spki, 'sha512')}`,
  );
  expect(firstWord(await pinlineOk('pin', '--format', 'rawkey-sha256', file))).toBe(
    `rawkey-sha256/${digestOf(bareKey)}`,
  );
});

test('a chain is read as people save it, and a damaged one is never read in part', async () => {
  const links = await Promise.all(
    ['a', 'b'].map((name) => issueCertificate({ name, role: { ca: true }, days: 1 })),
  );
  const chain = links.map(({ certificate }) => certificate).join('');
  const saved = [
    Buffer.from(`\ufeff${chain.replaceAll('\n', '\r\n')}`),
    Buffer.from(`\ufeff${chain}`, 'utf16le'),
    Buffer.from(chain, 'utf16le').swap16(),
    Buffer.from(`Zertifikat für a\n${chain.replace(/^/gm, '\t  ')}`, 'latin1'),
    Buffer.from(JSON.stringify({ chain })),
    Buffer.concat(
      links.map(({ certificate }) => Buffer.from(certificate.replace(/-----.*-----/g, ''), 'base64')),
    ),
  ];
  for (const bytes of saved) expect(pinsIn(bytes)).toEqual(links.map(pinFor));
  expect(() => pinsIn(Buffer.from(chain.slice(0, -40)))).toThrow(/line \d+: .*cut short/);
  expect(() => pinsIn(Buffer.from(chain.slice(40)))).toThrow('no BEGIN line');
  expect(() => pinsIn(Buffer.from(chain.replace('MII', 'M!I')))).toThrow(
    'line 1: the CERTIFICATE is not valid base64',
  );
  expect(() => pinsIn(sh('openssl genpkey -algorithm ed25519 -aes256 -pass pass:secret'))).toThrow(
    'encrypted',
  );
});

test('pins backup makes a key and a request with the same pin, and never overwrites', async () => {
  const args = ['pins', 'backup', '--out', join(dir, 'spare'), '--host', 'Calls.Test'];
  const pin = firstWord(await pinlineOk(...args));
  expect(String(sh('openssl req -in spare/backup.csr -verify -noout -text'))).toContain('DNS:calls.test');
  expect(await pinline(args)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('never overwritten'),
  });
  expect(['key', 'csr'].flatMap((kind) => pinsIn(readFileSync(join(dir, `spare/backup.${kind}`))))).toEqual([
    pin,
    pin,
  ]);
});

test("with the operator's own certificate, renewals and the backup key pass, and check judges drafts", async () => {
  const root = await issueCertificate({ name: 'Root', role: { ca: true }, days: 900 });
  const issuer = await issueCertificate({ name: 'Issuer', role: { ca: true }, days: 900, issuer: root });
  const leaf = (by: Credential, ageInDays = 1, key?: string) =>
    issueCertificate({
      notBefore: new Date(Date.now() - ageInDays * 86_400_000),
      name: HOST,
      role: { ca: false, hosts: [HOST] },
      days: 90,
      issuer: by,
      key,
    });
  const install = (credential: Credential, by: Credential) => ({
    certificate: save('own.crt', credential.certificate + by.certificate),
    key: save('own.key', credential.key),
  });
  const files = install(await leaf(issuer), issuer);
  const init = [
    'server',
    'init',
    '--dir',
    join(dir, 'refused'),
    '--cert',
    files.certificate,
    '--key',
    files.key,
  ];
  expect((await pinline([...init, '--host', HOST])).stderr).toContain('no trusted root');
  expect((await pinline([...init, '--host', 'other.test'])).stderr).toContain('not for other.test');

  const server = await (
    await TestServer.create(opened, HOST, { ...files, ca: save('root.crt', root.certificate) })
  ).start();
  expect(server.profile.hosts[0].pins.ca).toEqual([pinFor(issuer), pinFor(root)]);
  const check = async (change: object) => {
    const draft = save('draft.json', JSON.stringify({ ...server.profile, ...change }));
    return (await pinline(['profile', 'check', draft, '--connect-to', '127.0.0.1'])).stdout;
  };
  const withPins = (ca: string[], leafPins: string[] = []) =>
    check({ hosts: [{ host: HOST, pins: { ca, leaf: leafPins } }] });
  const spare = server.made.pins.at(-1)!;
  expect(await check({})).toBe('ok\n');
  expect(await withPins([pinFor(root), pinFor(issuer)])).toMatch(/^refused: noBackupPin/);
  expect(await withPins([spare])).toMatch(/^refused: pinMismatch/);
  expect(await check({ anchors: [] })).toMatch(/^refused: untrustedChain/);

  const renewed = await leaf(issuer, 81);
  install(renewed, issuer);
  await expect
    .poll(() => withPins([spare], [pinFor(renewed)]), { timeout: 20_000 })
    .toMatch(/^ok\n.*only the leaf.*\n.*expires in 8 days/);

  const otherCa = await issueCertificate({ name: 'Other', role: { ca: true }, days: 900 });
  save('own.key', readFileSync(join(server.made.offlineDir, 'backup.key'), 'utf8'));
  await expect
    .poll(() => server.logLines.at(-1).msg, { timeout: 20_000 })
    .toBe('keeping the present certificate');
  expect(await check({})).toMatch(/^ok/);
  // Trusted but not pinned, as a public CA is.
  server.editFirstProfile({ anchors: [...server.profile.anchors, otherCa.certificate] });
  install(await leaf(otherCa, 1, readFileSync(join(dir, 'own.key'), 'utf8')), otherCa);
  await expect.poll(() => check({ anchors: [otherCa.certificate] }), { timeout: 20_000 }).toMatch(/^ok/);
});
