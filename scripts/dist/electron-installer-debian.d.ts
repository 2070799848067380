declare module 'electron-installer-debian' {
  export default function makeDeb(options: Record<string, string | string[]>): Promise<unknown>;
}
