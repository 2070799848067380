import { systemOf } from '../../core/desktop/system.ts';

export const SYSTEM = systemOf(process.platform, process.env);
