// The whole contract between the main process and the two small windows: they are shown words, and can press a button.

export type MiniAction = 'answer' | 'decline' | 'open' | 'mute' | 'unmute' | 'stopSharing' | 'hangUp';

export interface MiniView {
  callId: string;
  title: string;
  detail: string;
  /** A microphone, camera or screen is live. */
  isLive: boolean;
  buttons: { action: MiniAction; label: string }[];
}

export interface MiniBridge {
  onView: (listener: (view: MiniView) => void) => void;
  press: (action: MiniAction) => void;
}
