import 'reflect-metadata';
import * as x509 from '@peculiar/x509';
import { createPrivateKey, createPublicKey, generateKeyPairSync, randomBytes } from 'node:crypto';
import { isIP } from 'node:net';
import { DAY_MS } from '../../core/durations.ts';

const ALGORITHM = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };

/** Both in PEM. */
export interface Credential {
  certificate: string;
  key: string;
}

export interface CertificateRequest {
  name: string;
  role: { ca: true; maxDepth?: number } | { ca: false; hosts: string[]; usage?: 'serverAuth' | 'clientAuth' };
  days: number;
  notBefore?: Date;
  /** A new one is made when absent. */
  key?: string;
  /** Self-signed when absent. */
  issuer?: Credential;
}

export const generateKey = (): string =>
  generateKeyPairSync('ec', { namedCurve: 'P-256' })
    .privateKey.export({ type: 'pkcs8', format: 'pem' })
    .toString();

async function importKeyPair(pem: string): Promise<CryptoKeyPair> {
  const pkcs8 = createPrivateKey(pem).export({ type: 'pkcs8', format: 'der' });
  const spki = createPublicKey(pem).export({ type: 'spki', format: 'der' });
  return {
    privateKey: await crypto.subtle.importKey('pkcs8', pkcs8, ALGORITHM, false, ['sign']),
    publicKey: await crypto.subtle.importKey('spki', spki, ALGORITHM, true, ['verify']),
  };
}

const alternativeNames = (hosts: string[]): x509.Extension =>
  new x509.SubjectAlternativeNameExtension(
    hosts.map((value): x509.JsonGeneralName => ({ type: isIP(value) ? 'ip' : 'dns', value })),
  );

function extensionsFor(role: CertificateRequest['role']): x509.Extension[] {
  const { keyCertSign, cRLSign, digitalSignature } = x509.KeyUsageFlags;
  if (role.ca) {
    return [
      new x509.BasicConstraintsExtension(true, role.maxDepth, true),
      new x509.KeyUsagesExtension(keyCertSign | cRLSign, true),
    ];
  }
  return [
    new x509.BasicConstraintsExtension(false, undefined, true),
    new x509.KeyUsagesExtension(digitalSignature, true),
    new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage[role.usage ?? 'serverAuth']]),
    alternativeNames(role.hosts),
  ];
}

export async function makeSigningRequest(key: string, hosts: string[]): Promise<string> {
  const request = await x509.Pkcs10CertificateRequestGenerator.create({
    name: [{ CN: [hosts[0]?.slice(0, 64) ?? ''] }],
    keys: await importKeyPair(key),
    signingAlgorithm: ALGORITHM,
    extensions: [alternativeNames(hosts)],
  });
  return `${request.toString('pem')}\n`;
}

export async function issueCertificate(request: CertificateRequest): Promise<Credential> {
  const key = request.key ?? generateKey();
  const subjectKeys = await importKeyPair(key);
  const issuerKeys = request.issuer ? await importKeyPair(request.issuer.key) : subjectKeys;
  const subject = new x509.Name([{ CN: [request.name.slice(0, 64)] }]);
  // Backdated by a day, for computers whose clocks run behind.
  const notBefore = request.notBefore ?? new Date(Date.now() - DAY_MS);
  const certificate = await x509.X509CertificateGenerator.create({
    serialNumber: `01${randomBytes(15).toString('hex')}`,
    subject,
    issuer: request.issuer ? new x509.X509Certificate(request.issuer.certificate).subjectName : subject,
    notBefore,
    notAfter: new Date(notBefore.getTime() + request.days * DAY_MS),
    publicKey: subjectKeys.publicKey,
    signingKey: issuerKeys.privateKey,
    signingAlgorithm: ALGORITHM,
    extensions: [
      ...extensionsFor(request.role),
      await x509.SubjectKeyIdentifierExtension.create(subjectKeys.publicKey),
      await x509.AuthorityKeyIdentifierExtension.create(issuerKeys.publicKey),
    ],
  });
  return { certificate: `${certificate.toString('pem')}\n`, key };
}
