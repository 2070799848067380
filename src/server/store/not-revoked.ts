import { sql, type SqlBool } from 'kysely';

/**
 * The condition that a device is not revoked. Given `revoked_index is null`, SQLite takes that column's unique index
 * to lead to one row, and walks through every device on the server.
 */
export const NOT_REVOKED = sql<SqlBool>`coalesce(devices.revoked_index, -1) < 0`;
