/* global require, __dirname */
/* eslint-disable @typescript-eslint/no-require-imports -- Electron 25 loads no ES module as its main script */
const { app, BrowserWindow } = require('electron');

app.setPath('userData', app.commandLine.getSwitchValue('user-data-dir'));
app.whenReady().then(() => {
  const window = new BrowserWindow({
    width: 960,
    height: 660,
    webPreferences: { backgroundThrottling: false },
  });
  return window.loadFile(`${__dirname}/index.html`);
});
