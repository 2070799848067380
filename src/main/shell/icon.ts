import { nativeImage, type NativeImage } from 'electron';
import iconUrl from '../../../resources/icon.png?inline';

export const appIcon = (): NativeImage => nativeImage.createFromDataURL(iconUrl);
