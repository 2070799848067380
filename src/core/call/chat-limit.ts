// By itself, because the window needs it and must start without the schemas.
export const MAX_CHAT_LENGTH = 2000;
