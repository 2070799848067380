import type { BrowserWindow } from 'electron';
import { decodeTextFile } from '../../core/text-file.ts';
import type { Account } from '../account/account.ts';
import { previewInvitation } from '../account/join.ts';
import { reportSecurity } from '../account/security-report.ts';
import type { Application } from '../application.ts';
import { diagnosticsOf } from '../diagnostics.ts';
import type { CapturePolicy } from '../shell/capture.ts';
import type { Dialogs } from '../shell/dialogs.ts';
import { setStartAtLogin } from '../shell/login-item.ts';
import type { MuteShortcut } from '../shell/mute-shortcut.ts';
import { openInstaller } from '../updates/open-installer.ts';
import { callHandlers } from './call-handlers.ts';
import { allowed, type Handlers } from './registrar.ts';

export function handlersFor(
  application: Application,
  {
    capture,
    dialogs,
    window,
    muteShortcut,
  }: { capture: CapturePolicy; dialogs: Dialogs; window: BrowserWindow; muteShortcut: MuteShortcut },
): Handlers {
  const account = (): Account => application.requireAccount();

  return {
    'app.getState': () => application.state.current,
    'app.exportDiagnostics': () =>
      dialogs.saveFile('pinline-diagnostics.json', diagnosticsOf(application.state.current)),
    'update.check': () => account().updater.check(),
    'update.open': async () => openInstaller(await account().updater.installerPath()),
    'storage.retry': () => application.load(),
    'storage.rebuild': () => application.rebuild(),
    'invitation.preview': ({ link }) => previewInvitation(link),
    'invitation.accept': (request) => application.join(request),
    'link.offer': ({ link }) => application.offerLink(link),
    'link.confirm': () => application.confirmLink(),
    'link.abandon': () => application.abandonLink(),
    'account.signOut': () => application.signOut(),
    'account.dismissNotice': ({ notice }) => account().dismissNotice(notice),
    'devices.startLink': () => account().linking.start(),
    'devices.cancelLink': () => account().linking.cancel(),
    'devices.rename': ({ device, name }) => account().devices.rename(device, name),
    'devices.revoke': ({ device, keep }) => account().devices.revoke(device, keep),
    'devices.acknowledgeEarlier': () => account().devices.acknowledgeEarlier(),
    'devices.acknowledge': ({ device }) => account().devices.acknowledge(device),
    'log.exportEvidence': () => account().exportEvidence(),
    'contacts.safetyNumber': async ({ handle }) => (await account().gate.safetyNumberWith(handle)).number,
    'contacts.markVerified': ({ handle, number }) => account().gate.markVerified(handle, number),
    'contacts.clearMark': ({ handle }) => account().gate.trust.clearMark(handle),
    'security.report': () => reportSecurity(account()),
    'profile.check': () => account().server.keeper.check(),
    'profile.import': ({ file }) => account().server.keeper.importUpdate(decodeTextFile(file)),
    'contacts.request': ({ handle }) => account().contacts.change('request', handle),
    'contacts.accept': ({ handle }) => account().contacts.change('accept', handle),
    'contacts.decline': ({ handle }) => account().contacts.change('decline', handle),
    'contacts.remove': ({ handle }) => account().contacts.change('remove', handle),
    'contacts.block': ({ handle }) =>
      account()
        .contacts.change('block', handle)
        .then(() => account().calls.recheck()),
    'contacts.setNickname': ({ handle, nickname }) => account().contacts.setNickname(handle, nickname),
    'contacts.setFavourite': ({ handle, isFavourite }) =>
      account().contacts.setFavourite(handle, isFavourite),
    'account.rename': async ({ displayName }) => {
      await account().server.api.renameSelf(displayName);
      await account().contacts.refresh();
    },
    'directory.search': ({ query }) => account().contacts.search(query),
    'team.overview': ({ query }) => account().server.api.teamOverview(query),
    'team.invite': (invitee) => account().inviter.invite(invitee),
    'team.copyInvitation': () => account().inviter.copy(),
    'team.revokeInvitation': ({ id }) => account().server.api.revokeInvitation(id),
    'team.setDisabled': ({ handle, isDisabled }) => account().server.api.setDisabled(handle, isDisabled),
    ...callHandlers(application),
    'window.setFullScreen': ({ isFullScreen }) => {
      allowed(!isFullScreen || application.mayCapture);
      window.setFullScreen(isFullScreen);
    },
    'screen.list': () => capture.listScreens(),
    'screen.choose': ({ id }) => capture.chooseScreen(id),
    'capture.startTest': async () => {
      // Even during a call or a test: a grant that the window could renew by itself would never end.
      allowed(await dialogs.confirmDeviceTest());
      capture.startTest();
    },
    'capture.endTest': () => capture.endTest(),
    'settings.change': async (change) => {
      // A guest with no account chooses devices too, and nothing is stored.
      if (!application.account)
        return application.state.update({ settings: { ...application.state.current.settings, ...change } });
      if (change.muteShortcut) muteShortcut.tryOut(change.muteShortcut);
      if (change.startAtLogin !== undefined) await setStartAtLogin(change.startAtLogin);
      await account().changeSettings(change);
    },
  };
}
