/** Replaced by the bundler, so that the other channels' code is left out of a build. */
declare const __CHANNEL__: import('../core/channel.ts').Channel;
declare const __VERSION__: string;
