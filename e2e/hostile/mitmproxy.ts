import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { startProgram } from '../../src/demo/service.ts';
import { freeLoopbackPort } from '../../src/node/free-port.ts';
import { stopProcess } from '../../src/node/processes.ts';
import { scratchFolder } from '../support/scratch.ts';

// Whatever host is asked for, mitmproxy connects only to the test's server on loopback.
const addon = (serverPort: number) => `
def say(*words): print("mitm", *words, flush=True)
def running(): say("ready")
def server_connect(data): data.server.address = ("127.0.0.1", ${serverPort})
def client_connected(client): say("connection")
def requestheaders(flow): say("request", flow.request.path)
def websocket_message(flow): say("frame", flow.websocket.messages[-1].content[:7].decode().strip())
`;

/** Real mitmproxy, both as an HTTP proxy and posing as the server. */
export async function startMitmproxy(opened: AsyncDisposableStack, serverPort: number) {
  const dir = scratchFolder(opened);
  writeFileSync(join(dir, 'addon.py'), addon(serverPort));
  const seen: string[] = [];
  const start = async (mode: string) => {
    const port = await freeLoopbackPort();
    const settings = [
      `confdir=${dir}`,
      'ssl_insecure=true',
      'connection_strategy=lazy',
      'keep_host_header=true',
      'flow_detail=0',
    ];
    const args = [
      '--mode',
      mode,
      '--listen-host',
      '127.0.0.1',
      '-p',
      String(port),
      '-s',
      join(dir, 'addon.py'),
    ];
    const child = startProgram('mitmdump', [...args, ...settings.flatMap((setting) => ['--set', setting])]);
    opened.defer(() => stopProcess(child, 'SIGKILL'));
    await new Promise((resolve, reject) => {
      child.on('exit', () => reject(new Error('mitmdump exited')));
      createInterface(child.stdout!).on('line', (line) => {
        if (line === 'mitm ready') resolve(undefined);
        else if (line.startsWith('mitm ')) seen.push(line.slice('mitm '.length));
      });
    });
    return port;
  };
  const proxyPort = await start('regular');
  const posingPort = await start(`reverse:https://127.0.0.1:${serverPort}`);
  return {
    proxyPort,
    posingPort,
    seen,
    requests: () => seen.filter((line) => line.startsWith('request')),
    caFile: join(dir, 'mitmproxy-ca-cert.pem'),
    ca: readFileSync(join(dir, 'mitmproxy-ca-cert.pem'), 'utf8'),
  };
}
