// The page of the small windows. It shares no code with the main one, so that it opens at once.
import './styles/mini.css';
import type { MiniBridge } from '../core/desktop/mini-view.ts';

// A click that was already on its way to whatever lay here must not answer a call.
const SETTLE_MS = 400;

const bridge = (window as unknown as { mini: MiniBridge }).mini;

function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

let shownCall: string | undefined;
const controls = element('fieldset', 'buttons');

bridge.onView(({ callId, title, detail, isLive, buttons }) => {
  if (callId !== shownCall) {
    controls.disabled = true;
    setTimeout(() => (controls.disabled = false), SETTLE_MS);
  }
  shownCall = callId;
  controls.replaceChildren(
    ...buttons.map(({ action, label }) =>
      Object.assign(element('button', action, label), { onclick: () => bridge.press(action) }),
    ),
  );
  const words = element(
    'div',
    'words',
    element('h1', '', element('bdi', '', title)),
    element('p', '', detail),
  );
  document
    .querySelector('main')
    ?.replaceChildren(element('span', isLive ? 'sign live' : 'sign'), words, controls);
});
